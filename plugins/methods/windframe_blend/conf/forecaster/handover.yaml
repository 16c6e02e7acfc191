# A pipeline that starts from the physical curve, and takes over as readings arrive.
name: handover
half_after: 45d
