"""The API as a team uses it, in this process. Tasks run through the worker's own code."""

import io

from django.test import Client


class Member(Client):
    def __init__(self, user, key):
        super().__init__(headers={"Authorization": f"Token {key}"})
        self.user = user
        self.force_login(user)  # for pages

    def api(self, method, path, body=None, expect=None):
        url = path if path.startswith(("http", "/")) else f"/api/v1/{path}"
        options = {} if body is None else {"data": body, "content_type": "application/json"}
        response = getattr(self, method.lower())(url, **options)
        assert response.status_code == expect if expect else response.status_code < 300, (
            response.content
        )
        return response.json() if response.content else None

    def download(self, url):
        response = self.get(url)
        assert response.status_code == 200, response.content
        return response.getvalue()


def work():
    """Perform tasks until none is left, as a worker with no broker would."""
    from reviews.jobs.perform import perform
    from reviews.models import Task

    while task := Task.objects.filter(state="queued").order_by("part", "pk").first():
        perform(task.pk)


def named(content, name):
    file = io.BytesIO(content)
    file.name = name
    return file


class Team:
    def __init__(self):
        from reviews.services import accounts

        for name in ("admin", "supervisor", "reviewer", "uploader", "viewer", "outsider"):
            user = accounts.create_user(
                username=name, password="a long password", is_admin=name == "admin"
            )
            setattr(self, name, Member(user, accounts.create_token(user=user, name="test")[1]))
        self.project = self.admin.api("POST", "projects/", {"name": "Coast"})["id"]
        for role in ("supervisor", "reviewer", "uploader", "viewer"):
            self.admin.api(
                "POST", f"projects/{self.project}/members/", {"username": role, "role": role}
            )

    def survey(self, auto_checks=("fliers",), name="Harbour", **fields):
        body = {"project": self.project, "name": name, "auto_checks": list(auto_checks), **fields}
        return self.uploader.api("POST", "surveys/", body)["id"]

    def upload(self, survey, *paths, **fields):
        """The dataset, once it has been read and its automatic checks have run."""
        files = [named(path.read_bytes(), path.name) for path in paths]
        response = self.uploader.post(
            "/api/v1/datasets/", {"survey": survey, "file": files, **fields}
        )
        assert response.status_code in (200, 201), response.content
        work()
        return self.viewer.api("GET", f"datasets/{response.json()['id']}/")

    def run(self, survey, check, inputs, **parameters):
        body = {"survey": survey, "check": check, "inputs": inputs, "parameters": parameters}
        started = self.uploader.api("POST", "runs/", body)
        work()
        return self.viewer.api("GET", f"runs/{started['id']}/")

    def last_run(self, survey, check="fliers"):
        return self.viewer.api("GET", f"runs/?survey={survey}&check={check}")["results"][-1]

    def candidates(self, run, query=""):
        return self.viewer.api("GET", f"candidates/?run={run['id']}&{query}")["results"]

    def decide(self, candidate, verdict, comment="", expect=201, by=None):
        body = {"verdict": verdict, "version": candidate["version"], "comment": comment}
        return (by or self.reviewer).api(
            "POST", f"candidates/{candidate['id']}/decisions/", body, expect
        )

    def sign_off(self, survey, statement="Fit for charting."):
        """Sign, waiving whatever can be waived."""
        reasons = self.viewer.api("GET", f"surveys/{survey}/status/")["reasons"]
        body = {"statement": statement, "waivers": {reason["key"]: "Known." for reason in reasons}}
        return self.supervisor.api("POST", f"surveys/{survey}/sign-off/", body)
