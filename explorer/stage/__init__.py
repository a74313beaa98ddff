"""What any lesson runs on. It knows no lesson and no statistics, and imports only `plots`.

settings, scenario, course      what a visitor chooses; as a link or a file; which lessons there are
computations, scheduler         the work that a lesson declares; when it runs, and what is outdated
worker, fair_share, shared_results   how it runs. These five know nothing of Panel
lesson, prose, steps            what a lesson subclasses, and its Markdown
markup, glossary                mathematics and terms in any text
view, playground, guide         a lesson on screen, with its controls, gestures and exports
page, navigation                the app around it, run by visit, server and interpreter
"""
