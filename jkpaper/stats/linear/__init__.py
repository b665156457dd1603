"""Linear least squares: the QR solution, and its refits in closed form."""
