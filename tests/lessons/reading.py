"""Reading a lesson as a student would."""


def sentence(lesson):
    assert lesson.numbers
    return lesson._sentence(lesson._state())


def preset(lesson, title):
    (found,) = [p for p in lesson._prose().presets if p.title == title]
    opened = lesson(**found.settings)
    assert opened.numbers
    return opened
