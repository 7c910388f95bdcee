"""The main menu, grouped by the work. Each user sees the entries that are open to them."""

from shimwright.core.messages import tr_noop
from shimwright.web.navigation import MenuSections

MENU: MenuSections = {
    tr_noop("Plan"): [
        (tr_noop("Overview"), "planning:home", ("/plan/", "/plans/")),
        (tr_noop("Orders"), "orders:orders", ("/orders/",)),
        (tr_noop("Batches"), "planning:batches", ("/batches/", "/exports/")),
        (tr_noop("Schedule"), "shop:schedule", ("/shop/",)),
        (tr_noop("Settings"), "plant:settings", ("/plan/settings/", "/stock/locations/")),
    ],
    tr_noop("Stock"): [
        (tr_noop("Stock"), "stock:list", ("/stock/", "/lots/")),
        (tr_noop("Pick lists"), "picking:pick-lists", ("/pick-lists/",)),
    ],
    tr_noop("Line"): [
        (tr_noop("Station"), "station:page", ("/station/",)),
        (tr_noop("Units"), "assembly:units", ("/units/", "/holds/")),
        (tr_noop("Look-up"), "compensators:lookup", ("/look-up/",)),
    ],
    tr_noop("Engineering"): [
        (tr_noop("Products"), "chains:products", ("/products/", "/revisions/", "/chains/")),
        (tr_noop("Shim families"), "compensators:families", ("/families/",)),
        (tr_noop("Process overview"), "process:overview", ("/watch/",)),
    ],
    tr_noop("Admin"): [
        (tr_noop("System"), "jobs:system", ("/system/",)),
        (tr_noop("Jobs"), "jobs:list", ("/jobs/",)),
        (tr_noop("Users"), "accounts:users", ("/users/",)),
        (tr_noop("Stations"), "accounts:stations", ("/station-tokens/",)),
        (tr_noop("Webhooks"), "erp:webhooks", ("/webhooks/",)),
        (tr_noop("Audit log"), "log", ("/log/",)),
    ],
}
