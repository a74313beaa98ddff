"""The app: `panel serve explorer/app.py`."""

from explorer.classroom.mount import INVITATION, serve_classroom
from explorer.lessons import warming
from explorer.lessons.course import COURSE
from explorer.stage.page import serve_page

if not serve_classroom():
    serve_page(COURSE, INVITATION)
    warming.start()  # unless `--setup warm_up.py` has, this is the first that a server runs of ours
