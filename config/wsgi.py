"""The site for gunicorn, or another WSGI server."""

from django.core.wsgi import get_wsgi_application

from config.startup import hold_database, set_up_django

set_up_django()

from config.bodies import with_whole_bodies  # noqa: E402 (it needs the settings)

hold_database()
application = with_whole_bodies(get_wsgi_application())
