"""Sigmoid networks that several papers share. A library: it registers nothing.

A network is a list of NumPy layers, so it can be saved as data and run without torch. Only
training imports torch, through `windframe_nets.backpropagation` and `windframe_nets.rbm`.
"""

from windframe_nets.layers import Layer, Schedule, encode, random_layer, regress

__all__ = ["Layer", "Schedule", "encode", "random_layer", "regress"]
