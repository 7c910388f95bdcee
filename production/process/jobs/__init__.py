"""Work that a job does when it is large."""

from production.process.jobs import importer as importer
from production.process.jobs import overview as overview
from production.process.jobs import watch as watch
