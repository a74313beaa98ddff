"""`ex.TransportLesson`: its class in `lesson.py`, its prose in `lesson.md`."""
