"""`ex.MarriageLesson`: its class in `lesson.py`, its prose in `lesson.md`."""
