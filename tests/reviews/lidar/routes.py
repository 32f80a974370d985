from checks.lidar.simulated import LidarSurvey
from tests.support.routes import Route


def routes(team, tmp_path):
    (folder := tmp_path / "lidar").mkdir()
    truth = {path.name: n for path, n in LidarSurvey(1, 7, 300).write(folder).items()}
    survey = team.survey(())
    tiles = [team.upload(survey, folder / name)["id"] for name in truth]
    fresh, audited = (
        team.run(survey, "lidar", {"tiles": tiles}, pdt=1, audit_size=1)["id"] for _ in range(2)
    )
    api, second = (f"/api/v1/runs/{run}/lidar" for run in (fresh, audited))
    *labelled, last = truth
    team.reviewer.api("POST", f"{api}/labels/", {"labels": {n: truth[n] for n in labelled}})
    drawn = team.reviewer.api("POST", f"{second}/audit/")["skipped"]
    team.reviewer.api("POST", f"{second}/labels/", {"labels": dict.fromkeys(drawn, 0)})

    for path in (f"/surveys/{survey}/lidar/", f"/runs/{fresh}/", f"{api}/"):
        yield Route("GET", path, "viewer")
    for part in (f"tile/?name={last}", "comparison/?other=miami", "subsets/", "limit/?max_loss=5"):
        yield Route("GET", f"{api}/{part}", "viewer")
    overrule = {"tile": last, "decision": "process", "comment": "A wreck.", "version": 0}
    for path, body in (
        (f"{api}/labels/", {"labels": {last: 0}}),
        (f"{api}/overrules/", overrule),
        (f"{api}/thresholds/", {"choices": {"pdt": 0.3}, "version": 0}),
        (f"{api}/audit/", None),
        (f"{second}/audit/release/", None),
        (f"{api}/models/", {"name": "Ours"}),
    ):
        yield Route("POST", path, "reviewer", body, writes_to=survey)
