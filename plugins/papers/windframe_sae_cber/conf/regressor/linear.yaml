# Least squares, safe when columns are collinear.
name: linear
