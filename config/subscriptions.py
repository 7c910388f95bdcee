"""Who reacts to which kinds of event.

A subscriber runs in the writer's transaction, after its locks. It only marks work or queues a job.
"""

from shimwright.events.log import Subscriptions

SUBSCRIPTIONS: Subscriptions = {}
