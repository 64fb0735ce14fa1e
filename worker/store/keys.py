"""The names under which things are kept. `lua/keys.lua` holds those that scripts build."""

import secrets

RUNNING = "mbne:running"
STATISTICS = "mbne:statistics"
CHANGES = "mbne:changes"
OBJECT_HOLDERS = "mbne:object_holders"
OBJECT_REVIEWS = "mbne:object_reviews"
OBJECT_FOLDER = "mbne:object_folder"
CLAIM = "mbne:claim"


def new_id(prefix: str) -> str:
    return f"{prefix}_{secrets.token_hex(12)}"


def is_model_id(name: str) -> bool:
    return name.startswith("model_")


def dataset(dataset_id: str) -> str:
    return f"mbne:dataset:{dataset_id}"


def data(dataset_id: str) -> str:
    return f"mbne:data:{dataset_id}"


def job(job_id: str) -> str:
    return f"mbne:job:{job_id}"


def result(job_id: str) -> str:
    return f"mbne:result:{job_id}"


def model(model_id: str) -> str:
    return f"mbne:model:{model_id}"


def model_data(model_id: str) -> str:
    return f"mbne:model_data:{model_id}"


def draft(name: str) -> str:
    return f"mbne:draft:{name}"


def datasets_of(owner: str) -> str:
    return f"mbne:datasets:{owner}"


def jobs_of(owner: str, status: str | None) -> str:
    return f"mbne:jobs:{owner}:{status or 'all'}"


def models_of(owner: str) -> str:
    return f"mbne:models:{owner}"


def idempotency(owner: str, digest: str) -> str:
    return f"mbne:idempotency:{owner}:{digest}"


def queued(lane: str) -> str:
    return f"mbne:queued:{lane}"


def messages(lane: str) -> str:
    """The lane's Celery queue, which kombu keeps as a list of the same name."""
    return f"mbne:messages:{lane}"
