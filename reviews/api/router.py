from typing import Any

from rest_framework.routers import Route, SimpleRouter


class Router(SimpleRouter):
    """Routes end in a slash, except those that end in a file name."""

    def _get_dynamic_route(self, route: Any, action: Any) -> Route:
        made: Route = super()._get_dynamic_route(route, action)
        if action.url_path.endswith((".png", "[^/])")):
            return made._replace(url=made.url.replace("{trailing_slash}", ""))
        return made
