"""The app: `panel serve explorer/app.py`."""

from explorer.lessons.page import serve_page

serve_page()
