"""Every use of a private part of Dask's dashboard. If one changes, only a page of the dashboard
suffers."""

import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

_log = logging.getLogger("sweep")


def add_dashboard_page(scheduler: Any, name: str, fill: Callable[[Any], object]) -> bool:
    """Give a running scheduler a page, whose Bokeh document `fill` fills. Returns False if the
    scheduler has no dashboard, or Dask has changed."""
    try:
        return _add(scheduler, name, fill)
    except (ImportError, AttributeError, TypeError, LookupError) as error:
        _log.warning("this version of Dask cannot show the %s page: %r", name, error)
        return False


def show_finished_tasks(scheduler: Any, counts: Mapping[str, int]) -> None:
    """Set, by name, how many tasks the Progress pane shows as done. It leaves out those that the
    scheduler has forgotten, which all of ours are."""
    for name, count in counts.items():
        with suppress(AttributeError, LookupError):
            scheduler.task_prefixes[name].states["released"] = count


def _add(scheduler: Any, name: str, fill: Callable[[Any], object]) -> bool:
    from bokeh.server.tornado import BokehTornado
    from distributed.dashboard.components.scheduler import env
    from distributed.dashboard.core import BokehApplication
    from tornado.ioloop import IOLoop

    routes = scheduler.http_application
    dashboard = next((each for each in routes.applications if isinstance(each, BokehTornado)), None)
    if dashboard is None:
        return False
    # All of Dask's pages make their navigation bars from this one dict.
    handler: Any = dashboard.applications["/status"].application.handlers[0]
    variables = handler._func.args[1]
    template = env.get_template("simple.html")

    def make_document(_: Any, __: Any, document: Any) -> None:
        document.title, document.template = f"Dask: {name.title()}", template
        document.template_variables.update(variables)
        fill(document)

    application = BokehApplication(
        {f"/{name}": make_document}, scheduler, variables["prefix"].strip("/")
    )
    routes.add_application(application)
    application.initialize(IOLoop.current())
    application.start()
    variables["pages"].insert(0, name)
    return True
