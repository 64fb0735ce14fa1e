"""A store's content in one file, with what the API answered for it.

The keys are kept as plain values: Redis's own dump format differs between servers.
"""

import base64
import io
import json
import lzma

import PIL.Image


def save(path, redis, answers):
    keys = {key.decode(): _read(redis, key) for key in sorted(redis.scan_iter("mbne:*"))}
    # Messages and workers are not data: the sweeper and the next workers make them anew.
    kept = {k: v for k, v in keys.items() if not k.startswith(("mbne:messages", "mbne:workers"))}
    path.write_bytes(lzma.compress(json.dumps({"keys": kept, "answers": answers}).encode()))


def restore(path, redis):
    """Writes the keys, to be kept for good, and returns the answers."""
    archive = json.loads(lzma.decompress(path.read_bytes()))
    for key, (kind, content) in archive["keys"].items():
        match kind:
            case "hash":
                redis.hset(key, mapping={f: base64.b64decode(v) for f, v in content.items()})
            case "zset":
                redis.zadd(key, content)
            case "set":
                redis.sadd(key, *content)
            case "string":
                redis.set(key, content)
    return archive["answers"]


def ask(client, request):
    """The answer to a recorded request, as JSON."""
    body = base64.b64decode(request.get("body", ""))
    response = client.request(request["method"], request["path"], content=body)
    if response.headers["content-type"] == "image/png":
        return list(PIL.Image.open(io.BytesIO(response.content)).tobytes())
    return response.text if "text/csv" in response.headers["content-type"] else response.json()


def _read(redis, key):
    kind = redis.type(key).decode()
    match kind:
        case "hash":
            fields = redis.hgetall(key).items()
            return kind, {f.decode(): base64.b64encode(v).decode() for f, v in fields}
        case "zset":
            return kind, {m.decode(): s for m, s in redis.zrange(key, 0, -1, withscores=True)}
        case "set":
            return kind, [member.decode() for member in redis.smembers(key)]
        case "string":
            return kind, redis.get(key).decode()
    return kind, None
