"""The app: `panel serve explorer/app.py`."""

from explorer.lessons.course import COURSE
from explorer.stage.page import serve_page

serve_page(COURSE)
