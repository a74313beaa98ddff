"""The dilation bootstrap of Galichon and Henry (2013): its `radius`, its `region`, and its rival,
`subsampling`.

May import `inference.regions`, `inference.method`, `inference.criterion` and the lower layers.
"""
