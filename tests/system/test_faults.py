"""Real processes, and real faults. Each job ends once, with the right figures or a plain reason."""

import json
import signal
import sys
from functools import cache

import psutil
import pytest

from chains import calc
from chains.calc.montecarlo import CHUNK
from chains.report.montecarlo import monte_carlo_json
from tests.system.services import wait_for
from tests.tables import GEARBOX, ROOT, chain_of

SAMPLES, ENDLESS = 19 * CHUNK + 1000, 10**11


@cache
def right_figures():
    return monte_carlo_json(calc.simulate(chain_of(GEARBOX), SAMPLES, seed=7))


def simulate(site, samples=SAMPLES):
    return site.api(f"chains/{site.chain}/simulations/", samples=samples, seed=7)["job"]


def under_way(site, job):
    return wait_for(lambda: site.api(f"jobs/{job}/")["chunks_done"]) and job


def ended_right(site, job):
    answer = site.finished(job, seconds=120)
    assert (answer["state"], answer["error"]) == ("succeeded", None)
    assert right_figures().items() <= answer["result"].items()
    return answer


def freeze_in_mid_chunk(site, worker):
    """Returns its processes, stopped at a moment when it holds a chunk."""
    family = [psutil.Process(worker.pid), *psutil.Process(worker.pid).children()]

    def caught():
        if not (load := site.load_of(worker)) or not load["busy"]:
            return False
        for member in family:
            member.suspend()
        wait_for(lambda: all(member.status() == psutil.STATUS_STOPPED for member in family))
        if site.load_of(worker)["busy"]:
            return True
        for member in family:
            member.resume()
        return False

    wait_for(caught)
    return family


def faulty(fault):
    return [sys.executable, ROOT / "tests" / "system" / "faulty.py", fault]


def reasons(answer):
    return {setback["reason"] for setback in answer["setbacks"]}


def readiness(site):
    status, body = site.fetch("/readyz")
    return status, json.loads(body)["status"]


@pytest.fixture
def plant(plant):
    plant.chain = plant.import_product()
    return plant


@pytest.fixture
def embedded(site):
    site.chain = site.serve().import_product()
    return site


def test_two_workers_share_a_job_and_one_is_killed_in_mid_chunk(plant):
    victim, survivor = plant.worker(), plant.worker()
    job = simulate(plant, ENDLESS)
    wait_for(lambda: plant.load_of(victim)["busy"] and plant.load_of(survivor)["busy"])
    plant.post(f"jobs/{job}/cancel/")

    job = simulate(plant)
    freeze_in_mid_chunk(plant, victim)
    plant.kill(victim)
    assert reasons(ended_right(plant, job)) == {"Its worker stopped before it was done."}
    wait_for(lambda: plant.load_of(victim)["state"] == "silent")

    survivor.terminate()
    assert survivor.wait(60) == 0
    assert plant.load_of(survivor)["state"] == "stopped"


def test_the_whole_of_serve_is_killed(embedded):
    job = under_way(embedded, simulate(embedded))
    freeze_in_mid_chunk(embedded, embedded.embedded_worker())
    embedded.kill(embedded.server)
    assert reasons(ended_right(embedded.serve(), job)) == {"Its worker stopped before it was done."}
    assert wait_for(lambda: embedded.api("system/")["recurring"])


@pytest.mark.parametrize("mode", ["embedded", "plant"])
def test_a_plan_passes_a_long_simulation_which_is_then_cancelled(mode, request):
    site = request.getfixturevalue(mode)
    if mode == "plant":
        site.worker()
    long = under_way(site, simulate(site, ENDLESS))
    assert site.plan_gearbox() == 1129
    assert site.post(f"jobs/{long}/cancel/")["state"] == "cancelled"

    job = under_way(site, simulate(site))
    site.post(f"jobs/{job}/cancel/")
    site.post(f"jobs/{job}/retry/")
    ended_right(site, job)
    assert site.api(f"jobs/{long}/")["state"] == "cancelled"
    assert wait_for(lambda: all(work["ran_at"] for work in site.api("system/")["recurring"]))


def test_redis_is_stopped_and_comes_back_empty(plant, broker):
    lost = plant.api("orders/", product="GB-80", units=50)["job"]
    wait_for(lambda: broker.messages("plans"))
    broker.stop()
    broker.start()
    plant.worker()
    assert plant.finished(lost)["result"]["pieces"] == 80

    job = under_way(plant, simulate(plant))
    broker.stop()
    unsent = plant.api("orders/", product="GB-80", units=50)["job"]
    assert readiness(plant) == (200, "degraded")
    assert plant.run("health", check=False).returncode == 1
    broker.start()
    assert plant.finished(unsent)["result"]["pieces"] == 80
    ended_right(plant, job)
    assert readiness(plant) == (200, "ok")


def test_a_lost_acknowledgement_does_not_cost_the_worker_its_slot(plant):
    worker = plant.worker(program=faulty("unacknowledged"))
    for _ in range(2):
        assert plant.finished(simulate(plant, 1000), seconds=20)["state"] == "succeeded"
    assert "Couldn't ack" in worker.log.read_text()


def test_redis_is_frozen(plant, broker):
    plant.worker()
    job = under_way(plant, simulate(plant))
    broker.process.send_signal(signal.SIGSTOP)
    orders = [plant.api("orders/", product="GB-80", units=50) for _ in range(6)]
    assert plant.api(f"chains/{plant.chain}/pick/?reading=1.912")["fits"]
    wait_for(lambda: "Jobs wait for the broker" in plant.server.log.read_text())
    assert readiness(plant) == (200, "degraded")
    broker.process.send_signal(signal.SIGCONT)
    assert {plant.finished(order["job"])["result"]["pieces"] for order in orders} == {80}
    ended_right(plant, job)


def test_the_database_is_restarted(plant, postgres):
    worker = plant.worker()
    job = under_way(plant, simulate(plant))
    postgres.stop()
    try:
        assert readiness(plant) == (503, "down")
        assert plant.fetch("/healthz")[0] == 200
        wait_for(lambda: "Could not look after jobs" in worker.log.read_text())
    finally:
        postgres.start()
    ended_right(plant, job)
    assert plant.plan_gearbox() == 1129


def test_messages_are_delivered_many_times(plant, broker):
    order, job = plant.api("orders/", product="GB-80", units=50), simulate(plant)
    for queue in "plans", "simulations":
        message = wait_for(lambda queue=queue: broker.messages(queue))[0]
        with broker.client() as client:
            client.lpush(queue, *[message] * 20)
    plant.start("worker", "--concurrency", 2)
    assert plant.finished(order["job"])["attempt"] == 1
    first = ended_right(plant, job)
    wait_for(lambda: not broker.messages("plans") and not broker.messages("simulations"))
    assert plant.api(f"jobs/{job}/") == first


def test_a_task_that_always_kills_its_process_is_given_up(plant):
    plant.worker(program=faulty("crash"))
    answer = plant.finished(plant.api("orders/", product="GB-80", units=50)["job"])
    assert (answer["state"], answer["attempt"]) == ("failed", 3)
    assert answer["error"] == "Its worker stopped before it was done. It was tried 3 times."
    assert plant.finished(simulate(plant, 1000))["state"] == "succeeded"


def test_a_task_that_hangs_fails_at_its_deadline_and_frees_its_slot(plant):
    plant.environment["SHIMWRIGHT_ATTEMPT_DEADLINE_SECONDS"] = "3"
    plant.worker(program=faulty("hang"))
    answer = plant.finished(plant.api("orders/", product="GB-80", units=50)["job"])
    assert answer["error"] == "One attempt ran past its deadline of 3.0 s."
    assert plant.finished(simulate(plant, 1000))["state"] == "succeeded"


def test_an_embedded_worker_that_hangs_ends_itself(site):
    site.run("setup", "--demo")
    site.token = site.run("token", "admin").stdout.strip()
    site.environment["SHIMWRIGHT_ATTEMPT_DEADLINE_SECONDS"] = "1"
    worker = site.start("embedded", program=faulty("hang"))
    assert (worker.wait(60), "Traceback" in worker.log.read_text()) == (1, False)
    failed = site.serve().api("jobs/?state=failed")["results"]
    assert {job["error"] for job in failed} == {"One attempt ran past its deadline of 1.0 s."}


def test_a_worker_that_stalls_with_a_lock_does_not_hold_up_the_others(plant):
    (child,) = psutil.Process(plant.worker(program=faulty("stall")).pid).children()
    job = plant.api("orders/", product="GB-80", units=50)["job"]
    wait_for(lambda: child.status() == psutil.STATUS_STOPPED)
    plant.worker()
    assert plant.finished(job)["result"]["pieces"] == 80


def test_a_worker_for_plans_leaves_simulations_alone(plant):
    job = simulate(plant, 1000)
    plant.worker("--queue", "plans")
    assert plant.plan_gearbox() == 1129
    assert plant.api(f"jobs/{job}/")["state"] == "queued"
    assert readiness(plant) == (200, "degraded")
