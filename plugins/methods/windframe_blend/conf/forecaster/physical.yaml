# The turbine's curve, at the wind that its hub meets.
name: physical
