from compensators.jobs.groups import grouping_in as grouping_in
from compensators.jobs.groups import groups_argument as groups_argument
from compensators.jobs.groups import is_small as is_small
from compensators.jobs.groups import required as required
from compensators.jobs.groups import section_html as section_html
from compensators.jobs.groups import shims_in as shims_in
from compensators.jobs.groups import shims_json as shims_json
from compensators.jobs.groups import sizes_on_offer as sizes_on_offer
