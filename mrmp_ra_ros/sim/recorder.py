"""Keep one robot's driven motion as a track, without the waypoints that steady motion makes needless."""

import numpy as np

from mrmp_ra_ros.model.track import Interval, Track


class Recorder:
    def __init__(self, point: complex, now: float, tolerance: float) -> None:
        self._tolerance = tolerance
        self._t, self._points = [now], [point]
        self._last_time, self._last_point = now, point
        self._velocity: complex | None = None  # on leaving the last waypoint
        self._active: list[Interval] = []
        self._active_since: float | None = None

    def note(self, point: complex, now: float) -> None:
        if self._velocity is not None:
            expected = self._points[-1] + self._velocity * (now - self._t[-1])
            starts_or_stops = (point == self._last_point) != (self._velocity == 0)
            if starts_or_stops or abs(point - expected) > self._tolerance:
                self._t.append(self._last_time)
                self._points.append(self._last_point)
                self._velocity = None
        if self._velocity is None:
            self._velocity = (point - self._last_point) / (now - self._last_time)
        self._last_time, self._last_point = now, point

    def note_active(self, is_active: bool, now: float) -> None:
        if is_active and self._active_since is None:
            self._active_since = now
        elif not is_active and self._active_since is not None:
            self._active.append((self._active_since, now))
            self._active_since = None

    def track(self) -> Track:
        t, points, active = self._t, self._points, self._active
        if self._last_point != points[-1] or self._velocity:
            t, points = [*t, self._last_time], [*points, self._last_point]
        if self._active_since is not None and self._active_since < self._last_time:
            active = [*active, (self._active_since, self._last_time)]
        return Track(np.array(t), np.array(points, dtype=complex), tuple(active))
