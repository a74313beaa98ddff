"""Gets the lessons ready before anyone comes: `panel serve explorer/app.py --setup` this file."""

from explorer.lessons import warming
from explorer.lessons.course import COURSE
from explorer.stage.page import prepare_process

if prepare_process(COURSE):
    warming.start()
