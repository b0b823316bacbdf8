"""Several hosts on one study, joined by `jax.distributed`.

Runs do not depend on each other, so the hosts need no collective operation. They pass finished
chunks through the key-value store of JAX's coordinator. JAX has no public handle on that store,
nor on what happens when a host dies, so this file alone uses its private names.
"""

import functools
import itertools
import json
import time
from collections.abc import Callable, Mapping
from typing import Any
from unittest import mock

import jax
from jax._src import distributed

from msgo_jax.batch.identity import differences
from msgo_jax.errors import InputError

_STUDIES = itertools.count()
_A_MONTH = 30 * 24 * 3600  # the others wait this long for process 0 to prove and write


def join(
    timeout: int,
    on_loss: Callable[[], None],
    coordinator: str | None = None,
    num_processes: int | None = None,
    process_id: int | None = None,
) -> None:
    """Start `jax.distributed`; what is None comes from Slurm.

    `on_loss` must end the process. It is called when another has been silent for `timeout` s.
    """
    jax.config.update("jax_cpu_collectives_implementation", None)  # it would open more ports
    jax.config.update("jax_enable_preemption_service", False)  # it would swallow SIGTERM
    given = None not in (coordinator, num_processes, process_id)
    local = (coordinator or "").startswith(("127.", "localhost:", "[::1]:"))
    make_client = functools.partial(
        distributed._jax.get_distributed_runtime_client,
        missed_heartbeat_callback=lambda *_: on_loss(),
    )
    try:
        with mock.patch.object(distributed._jax, "get_distributed_runtime_client", make_client):
            jax.distributed.initialize(
                coordinator,
                num_processes,
                process_id,
                cluster_detection_method="deactivate" if given else "slurm",
                coordinator_bind_address=coordinator if local else None,
                heartbeat_timeout_seconds=timeout,
                shutdown_timeout_seconds=_A_MONTH,
            )
    except (ValueError, RuntimeError) as error:
        raise InputError(f"The processes could not be joined: {error}") from None


def leave() -> None:
    """Wait for the other processes, and stop `jax.distributed`."""
    jax.distributed.shutdown()


class Hosts:
    """This process's view of all that work on one study. Each must make the same calls."""

    def __init__(self, study: Mapping[str, Any]) -> None:
        state = distributed.global_state
        if state.client is None:
            raise InputError("distributed=True needs jax.distributed.initialize() to come first.")
        self._client, self._prefix = state.client, f"msgo/{next(_STUDIES)}"
        self.index: int = state.process_id
        self.count: int = state.num_processes
        # Hosts with other kinds of device would cut the batch into other tiles.
        study = {**study, "platform": jax.default_backend()}
        self.post(f"study/{self.index}", json.dumps(study).encode())
        for other in range(self.count):
            theirs = json.loads(self.wait(f"study/{other}"))
            if differing := differences(theirs, study, list(study)):
                raise InputError(f"Process {other} was given another study: {differing}.")

    def post(self, key: str, content: bytes) -> None:
        """Leave `content` for the others."""
        self._client.key_value_set_bytes(f"{self._prefix}/{key}", content)

    def poll(self, key: str) -> bytes | None:
        """What was posted under `key`, if anything yet."""
        try:
            return self._client.key_value_try_get_bytes(f"{self._prefix}/{key}")
        except jax.errors.JaxRuntimeError:  # not there; a lost host is the heartbeat's business
            return None

    def wait(self, key: str) -> bytes:
        """What will be posted under `key`. Polling lets Ctrl-C through."""
        while (content := self.poll(key)) is None:
            time.sleep(0.02)
        return content
