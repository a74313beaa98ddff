"""The app: `panel serve explorer/app.py`."""

from explorer.stage.page import serve_page

serve_page()
