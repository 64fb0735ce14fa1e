"""What the service needs of a Redis server, and of its user's rights there."""

from contextlib import suppress
from typing import Any

from redis import Redis
from redis.exceptions import NoPermissionError, ResponseError

from worker.store import keys
from worker.store.records import pairs

OLDEST_VERSION = 7

COMMANDS = {
    0: "exec multi ping time",
    1: "exists get hgetall hkeys hlen llen persist pttl smembers unlink zcard zrandmember",
    2: "brpop expire hdel hexists hget hmget lpush pexpireat rename rpush sadd set srem wait zrem",
    3: "hincrby hincrbyfloat hset zadd zrange zremrangebyscore zrevrangebyscore",
}
"""The commands that we and Celery send, by their least number of arguments."""

# Asking, unlike trying, changes nothing, and works on a replica or a full server.
_ASK = """#!lua flags=no-writes,allow-stale
local refused = {}
for number, line in ipairs(ARGV) do
  local words = {}
  for word in string.gmatch(line, '%S+') do table.insert(words, word) end
  if not redis.acl_check_cmd(unpack(words)) then table.insert(refused, number) end
end
return refused
"""


def find_missing_rights(redis: Redis) -> list[str]:
    """In the words of `ACL SETUSER`."""
    key = keys.job("probe")
    commands = {
        f"+{name}": " ".join([name, *[key] * n_arguments])
        for n_arguments, names in COMMANDS.items()
        for name in names.split()
    }
    needs = commands | {
        f"&{keys.CHANGES} +publish": f"publish {keys.CHANGES} probe",
        f"&{keys.CHANGES} +subscribe": f"subscribe {keys.CHANGES}",
        "~_kombu.binding*": f"sadd _kombu.binding_permanent.{keys.messages('small')} probe",
    }
    try:
        refused = redis.register_script(_ASK)(args=list(needs.values()))
    except NoPermissionError:
        return ["+evalsha", "+script|load"]
    missing = [list(needs)[number - 1] for number in refused]
    # Without the keys every command on one is refused, and naming them all would mislead.
    if {"+get", "+hset", "+zadd", "+lpush"} <= set(missing):
        missing = ["~mbne:*", *(right for right in missing if right not in commands)]
    return list(dict.fromkeys(word for right in missing for word in right.split()))


def is_cluster(redis: Redis) -> bool:
    """HELLO needs no right, and is answered even by a node that has no slots yet."""
    answer: Any = redis.execute_command("HELLO")  # type: ignore[no-untyped-call]
    facts = answer if isinstance(answer, dict) else pairs(answer)
    return facts.get(b"mode") == b"cluster"


def read_info(redis: Redis, *sections: str) -> dict[str, Any]:
    """Empty where `INFO` is withheld: it counts as dangerous, and some hosts rename it."""
    with suppress(ResponseError):
        return dict(redis.info(*sections))
    return {}
