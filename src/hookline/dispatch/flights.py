"""Start each lane's attempts as its limits allow, and judge them as they end."""

import asyncio
import random
import time
from collections.abc import Callable

from hookline.core.model import Trigger
from hookline.core.verdicts import judge
from hookline.dispatch.courier import Courier
from hookline.dispatch.lane import Lane
from hookline.dispatch.lease import Lease
from hookline.dispatch.slots import Slots
from hookline.store.fetching import Job
from hookline.store.recording import Result
from hookline.store.registry import Registry


class Flights:
    registry: Registry

    def __init__(self, courier: Courier, lease: Lease, slots: int, on_result: Callable[[Lane], None]) -> None:
        self._courier = courier
        self._clock = courier.clock
        self._lease = lease
        self._slots = Slots(slots)
        self._on_result = on_result

    def pump(self, lane: Lane) -> None:
        """Start as many of the lane's queued deliveries as may start now."""
        if not lane.queue or not self._lease.safe:
            return
        now, loop = self._clock.now(), asyncio.get_running_loop()
        while lane.queue and lane.has_room(now):
            if (wait := lane.ready_at - now) > 0:
                if lane.timer:
                    lane.timer.cancel()
                lane.timer = loop.call_later(max(wait, 0.001), self.pump, lane)
                return
            if lane.in_flight and not self._slots.take(lane.key[0]):
                return
            job = lane.take(now)
            trigger: Trigger = "probe" if job.trigger == "scheduled" and lane.is_probing(now) else job.trigger
            lane.in_flight[job.id] = (loop.create_task(self._fly(lane, job, trigger)), time.monotonic())

    def abort(self, lane: Lane) -> None:
        """Drop the lane's attempts unrecorded. Their deliveries are still owed."""
        lane.drop_queue()
        for job_id, (task, _) in list(lane.in_flight.items()):
            task.cancel()
            self._land(lane, job_id)
            lane.forget(job_id)
            lane.more = True

    def _land(self, lane: Lane, job_id: str) -> None:
        del lane.in_flight[job_id]
        if lane.in_flight:
            self._slots.give_back(lane.key[0])

    async def _fly(self, lane: Lane, job: Job, trigger: Trigger) -> None:
        if not self._lease.safe:
            # The process was frozen between starting this task and running it.
            self.abort(lane)
            return
        attempt, outcome = await self._courier.attempt(
            lane.endpoint,
            job.id,
            job.seq,
            job.events,
            self.registry,
            number=job.attempt_count + 1,
            trigger=trigger,
            timeout=lane.policy.timeout,
        )
        now = self._clock.now()
        verdict = judge(outcome, job.step, lane.policy, now, random.random(), probe=trigger == "probe")
        self._land(lane, job.id)
        lane.finish(Result(job, attempt, verdict), outcome, now)
        self._on_result(lane)
        self.pump(lane)
