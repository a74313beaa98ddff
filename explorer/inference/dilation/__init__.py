"""The dilation bootstrap of Galichon and Henry (2013), and its rival."""
