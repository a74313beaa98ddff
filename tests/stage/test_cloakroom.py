import gc
import logging
import weakref

from tornado.websocket import WebSocketClosedError

from explorer.lessons.course import COURSE
from explorer.stage import cloakroom
from explorer.stage.logs import ignore_departures
from explorer.stage.page import Page


def opened(**query):
    page = Page(COURSE, query)
    page.loading().result()
    page.show()
    return page


def test_a_new_page_takes_over_views_that_are_out_of_sight_too():
    lost = opened(lesson="dilation", seed="4")
    lost.follow("?page=map")
    ticket = cloakroom.deposit(lost._give_up)
    page = opened(page="map")
    page.resume(ticket)
    assert page._ticket.placeholder == "recalled"
    page.follow("?lesson=dilation")
    assert page.view.lesson.seed == 4
    page.resume(ticket)
    assert page._ticket.placeholder == "forgotten"


def test_packing_lets_go_of_the_page():
    class Owner:
        def belongings(self):
            return {"n": 5}

    owner = Owner()
    ticket, watched = cloakroom.deposit(owner.belongings), weakref.ref(owner)
    del owner
    cloakroom.pack(ticket)
    gc.collect()
    assert watched() is None
    assert cloakroom.claim(ticket) == {"n": 5}


def test_a_discarded_ticket_holds_nothing():
    ticket = cloakroom.deposit(lambda: "a file")
    cloakroom.discard(ticket)
    cloakroom.pack(ticket)
    assert cloakroom.claim(ticket) is None
    assert not cloakroom.is_elsewhere(ticket) and not cloakroom.is_elsewhere("nonsense")


def test_only_departures_are_kept_out_of_the_log(caplog):
    ignore_departures()
    for error in (WebSocketClosedError(), ValueError()):
        logging.getLogger("asyncio").error(type(error).__name__, exc_info=error)
    assert caplog.messages == ["ValueError"]
