"""Work that a job does when it is large."""

from production.process.jobs import overview as overview
from production.process.jobs import review as review
from production.process.jobs import watch as watch
