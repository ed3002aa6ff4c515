"""A task as the journal stores it: JSON that leaves out each field that has its default, and a checksum of that."""

import json
import zlib
from dataclasses import fields
from typing import Any

from mrmp_ra_ros.fleet.tasks import Request, Task
from mrmp_ra_ros.model.pose import Pose


def checksum_of(text: str) -> int:
    return zlib.crc32(text.encode(errors="surrogatepass"))


def checked(body: object, checksum: int) -> str:
    if not isinstance(body, str) or checksum_of(body) != checksum:
        raise ValueError("a task does not match its checksum")
    return body


def body_of(task: Task) -> str:
    def plain(value: Task | Request | Pose) -> object:
        if isinstance(value, Pose):
            return [value.point.real, value.point.imag, value.heading]
        return {field.name: own for field in fields(value) if (own := getattr(value, field.name)) != field.default}

    return json.dumps(task, default=plain, separators=(",", ":"))


def task_of(body: str) -> Task:
    def with_poses(values: dict[str, Any]) -> dict[str, Any]:
        stored = {key: values[key] for key in ("goal", "pickup") if isinstance(values.get(key), list)}
        return values | {key: Pose(complex(x, y), heading) for key, (x, y, heading) in stored.items()}

    task = with_poses(json.loads(body))
    request = with_poses(task["request"])
    request["frames"] = tuple(request.get("frames", ()))
    task["request"] = Request(**request)
    return Task(**task)
