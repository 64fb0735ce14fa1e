"""The state machine in the store, one step at a time."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from mbne_core.model.model import model_of
from mbne_core.options import JobOptions
from tests.harness import wait_until
from tests.mbne_core.jobs import blobs, run
from worker.broker import Broker
from worker.problems import ProblemError
from worker.store import keys
from worker.store.jobs import Submission
from worker.sweeper import sweep


@pytest.fixture
def succeed(redis):
    def with_result(store, lease, n_clusters=3):
        n_fields = store.blobs.write_draft(lease.token, {"n_clusters": n_clusters})
        return store.leases.succeed(lease, n_fields)

    return with_result


def test_one_of_many_claims_wins(store, add_job):
    job = add_job(store)
    with ThreadPoolExecutor(8) as pool:
        leases = list(pool.map(lambda n: store.leases.claim(job.id, f"token{n}"), range(8)))
    assert sum(lease is not None for lease in leases) == 1
    assert store.jobs.get("me", job.id).attempts == 1


def test_a_claim_whose_reply_was_lost_can_be_repeated(store, add_job):
    job = add_job(store)
    lease = store.leases.claim(job.id, "token")
    assert lease is not None and store.leases.claim(job.id, "token") == lease
    assert store.jobs.get("me", job.id).attempts == 1


def test_a_lease_that_ran_out_can_change_nothing(open_store, add_job, succeed):
    store = open_store(lease_seconds=1)
    job = add_job(store)
    stale = store.leases.claim(job.id, "stale")
    assert wait_until(store.leases.reclaim, "the lease to end") == [(job.id, "small", "queued")]
    fresh = store.leases.claim(job.id, "fresh")

    assert succeed(store, stale, n_clusters=1) is None
    assert succeed(store, fresh, n_clusters=2) == "succeeded"
    assert succeed(store, stale, n_clusters=1) is None
    assert store.leases.renew(stale, "late", 0.5) is None
    assert store.leases.fail(stale, ProblemError("crashed", "late")) is None
    assert store.leases.hand_back(stale) is None
    assert store.results.load(job.id, "n_clusters") == 2
    assert store.jobs.get("me", job.id).status == "succeeded"


def test_a_job_fails_on_its_third_lost_attempt_but_a_hand_back_is_free(store, add_job):
    job = add_job(store)
    assert store.leases.hand_back(store.leases.claim(job.id, "polite")) == "queued"
    statuses = [store.leases.retry(store.leases.claim(job.id, t), "it burned") for t in "abc"]
    assert statuses == ["queued", "queued", "failed"]
    failed = store.jobs.get("me", job.id)
    assert (failed.attempts, failed.error.code) == (3, "crashed")
    assert "it burned" in failed.error.detail


def test_a_result_that_lost_a_chunk_is_not_published(store, redis, add_job):
    lease = store.leases.claim(add_job(store).id, "token")
    n_fields = store.blobs.write_draft("token", {"n_clusters": 3})
    redis.hdel(keys.draft("token"), "n_clusters:0")
    assert store.leases.succeed(lease, n_fields) == "queued"


def test_a_cancelled_job_cannot_start_or_succeed(store, add_job, succeed):
    waiting, running = add_job(store), add_job(store)
    lease = store.leases.claim(running.id, "token")
    assert {store.jobs.cancel(job).status for job in (waiting, running)} == {"cancelled"}
    assert store.leases.claim(waiting.id, "other") is None
    assert succeed(store, lease) is None


def test_the_sweeper_replaces_a_lost_message_and_only_that(store, redis, redis_server, add_job):
    broker, queue = Broker(redis_server.url), keys.messages("small")
    lost, sent = add_job(store), add_job(store)
    broker.send(sent.id, "small")
    wait_until(lambda: sweep(store, broker) or redis.llen(queue) > 1, "a second message")
    assert store.leases.find_unsent("small", grace_seconds=0) == []
    newest, oldest = redis.lrange(queue, 0, -1)
    assert lost.id.encode() in newest and sent.id.encode() in oldest


def test_nothing_expires_while_its_job_waits_and_all_does_after(
    open_store, redis, add_job, succeed
):
    store = open_store(ttl_seconds=2)
    job = add_job(store, idempotency_key="once")
    assert {redis.ttl(key) for key in redis.scan_iter()} == {-1}
    succeed(store, store.leases.claim(job.id, "token"))

    def kinds():
        return {key.split(b":")[1] for key in redis.scan_iter()}

    wait_until(lambda: kinds() == {b"jobs", b"datasets", b"statistics"}, "all but indexes to go")
    assert store.jobs.page("me", None, 10, None) == ([], None)
    add_job(store)
    assert redis.zcard(keys.jobs_of("me", None)) == redis.zcard(keys.datasets_of("me")) == 1


def test_a_deleted_dataset_lasts_until_its_jobs_end(store, redis, add_job):
    job = add_job(store)
    store.datasets.delete(store.datasets.get("me", job.dataset_id))
    with pytest.raises(ProblemError, match="no such dataset"):
        store.datasets.get("me", job.dataset_id)
    assert store.datasets.load_data(job.dataset_id).n_rows == 150
    store.jobs.cancel(job)
    assert not redis.exists(keys.data(job.dataset_id))


def test_deleting_leaves_only_counters(store, redis, add_job, succeed):
    jobs = [add_job(store, idempotency_key=f"key{n}") for n in range(3)]
    store.leases.claim(jobs[0].id, "running")
    succeed(store, store.leases.claim(jobs[1].id, "done"))
    for job in jobs:
        store.jobs.delete(job)
        store.datasets.delete(store.datasets.get("me", job.dataset_id))
    assert redis.keys() == [keys.STATISTICS.encode()]


def test_racing_submissions_with_one_key_make_one_job(store, add_job):
    submission = Submission("me", add_job(store).dataset_id, JobOptions(), "request", "key")
    with ThreadPoolExecutor(8) as pool:
        jobs = pool.map(lambda _: store.jobs.add(submission, "table", "small"), range(8))
    assert len({job.id for job in jobs}) == 1


def test_jobs_still_end_in_a_full_store(store, redis, add_job):
    job = add_job(store)
    redis.config_set("maxmemory", 1)
    lease = store.leases.claim(job.id, "token")
    assert store.leases.fail(lease, ProblemError("store_full", "No room.")) == "failed"


def test_pages_hold_each_job_once_while_jobs_come_and_go(store, add_job):
    jobs = [add_job(store) for _ in range(5)]
    first, cursor = store.jobs.page("me", None, 2, None)
    store.jobs.delete(first[-1])
    add_job(store)
    rest, end = store.jobs.page("me", None, 3, cursor)
    assert [job.id for job in first + rest] == [job.id for job in reversed(jobs)]
    assert end is None


@pytest.mark.parametrize("is_deleted", [True, False])
def test_a_result_stays_while_a_job_waits_to_align_with_it(
    store, redis, add_job, succeed, is_deleted
):
    earlier = add_job(store)
    succeed(store, store.leases.claim(earlier.id, "token"))
    submission = Submission("me", earlier.dataset_id, JobOptions(align_with=earlier.id), "request")
    first, second = (store.jobs.add(submission, "table", "small") for _ in range(2))
    if is_deleted:
        store.jobs.delete(earlier)
        with pytest.raises(ProblemError, match="align_with"):
            store.jobs.add(submission, "table", "small")
    store.jobs.cancel(first)
    assert store.results.load(earlier.id, "n_clusters") == 3
    assert redis.ttl(keys.result(earlier.id)) == -1

    succeed(store, store.leases.claim(second.id, "other token"))
    assert redis.pexpiretime(keys.result(earlier.id)) == redis.pexpiretime(keys.job(earlier.id))


def test_a_deleted_model_stays_while_a_job_waits_to_align_with_it(store, redis, add_job):
    model = model_of(run(blobs(30), n_clusters=3, method="mbn"), "May")
    store.models.add("me", "model_1", model, "request")
    options = JobOptions(align_with="model_1")
    submission = Submission("me", add_job(store).dataset_id, options, "request")
    job = store.jobs.add(submission, "table", "small")

    store.models.delete(store.models.get("me", "model_1"))

    with pytest.raises(ProblemError, match="align_with"):
        store.jobs.add(submission, "table", "small")
    assert store.models.load("model_1").name == "May"
    store.jobs.cancel(job)
    assert not redis.exists(keys.model_data("model_1"))
