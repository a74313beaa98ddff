"""Gets the lessons ready before anyone comes: `panel serve explorer/app.py --setup` this file."""

from explorer.lessons import warming

warming.start()
