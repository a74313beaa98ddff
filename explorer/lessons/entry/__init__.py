"""`ex.EntryLesson`: its class in `lesson.py`, its prose in `lesson.md`."""
