"""The main menu, as one user sees it on one page. `config/menu.py` has its entries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from django.conf import settings
from django.http import HttpRequest
from django.utils.module_loading import import_string

from shimwright.accounts.access import link_for
from shimwright.core.messages import tr

# A label, a route, and the paths below which the entry is the current one.
MenuEntry = tuple[str, str, tuple[str, ...]]
MenuSections = Mapping[str, Sequence[MenuEntry]]


@dataclass(frozen=True)
class MenuLink:
    label: str
    address: str
    is_current: bool


@dataclass(frozen=True)
class Menu:
    sections: list[MenuLink]
    pages: list[MenuLink]  # of the current section


def menu(request: HttpRequest) -> Menu:
    """Only what is open to the user. One who has a single section gets its pages in one row."""
    entries: MenuSections = import_string(settings.MAIN_MENU)
    paths = [path for own in entries.values() for _, _, below in own for path in below]
    here = max(filter(request.path.startswith, paths), key=len, default=None)
    open_pages = {
        section: [
            MenuLink(tr(label), address, here in below)
            for label, route, below in own
            if (address := link_for(request.user, route))
        ]
        for section, own in entries.items()
    }
    sections, current = [], []
    for section, pages in open_pages.items():
        if pages:
            is_current = any(page.is_current for page in pages)
            sections.append(MenuLink(tr(section), pages[0].address, is_current))
            current += pages if is_current else []
    if len(sections) == 1:
        return Menu([page for pages in open_pages.values() for page in pages], [])
    return Menu(sections, current)
