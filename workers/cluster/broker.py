"""The Celery app, and the sending of its tasks and events through Redis.

A Celery task only names rows of the database. SQL holds all state, and a task is delivered again
when its lease ends, so Celery needs no result backend and no acknowledgements.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from celery import Celery
from celery.loaders.base import BaseLoader
from kombu import Queue
from kombu.exceptions import KombuError
from redis import AuthenticationError, RedisError, ResponseError
from redis.exceptions import AskError

from mcdit.core.settings import Settings, split_url, transport_of
from mcdit.core.store.queue.messages import BrokerError, Message

TASK = "mcdit.work"
_CHECK, _SECOND_CHECK = "(check)", "(check 2)"  # No user's queue can have these names.
_TRANSPORT = {
    # Unacknowledged messages crash or hang a consumer when Redis dies, and come twice.
    "ack_emulation": False,
    # A frozen Redis would otherwise block a sender for good.
    "socket_timeout": 5,
    "socket_connect_timeout": 2,
    "socket_keepalive": True,
    "max_retries": 0,
    "priority_steps": [0],
}


class Refusal(BrokerError):
    """Redis answers but refuses: because of its ACL, or because it is full or a replica."""


def transport(settings: Settings) -> tuple[str, dict[str, Any]]:
    url, options = transport_of(settings.broker_url)
    return url, _TRANSPORT | options


def redis_queue(identity: str, queue: str) -> str:
    """A queue's key. A worker waits on all its queues with one command.

    Redis Cluster allows that only for keys that have the same text in braces.
    """
    return f"mcdit.{{{identity}}}.{queue}"


class _NoConfigModule(BaseLoader):  # type: ignore[misc]
    def read_configuration(self, env: str = "") -> None:
        """CELERY_CONFIG_MODULE belongs to the user's own project, so it is not imported."""


class _App(Celery):  # type: ignore[misc]
    """An app that heeds no CELERY_* variables, which would otherwise outrank its settings."""

    backend_cls = "disabled"

    def connection_for_write(self, url: str | None = None, **options: Any) -> Any:
        return super().connection_for_write(self.conf.mcdit_broker_url, **options)

    connection_for_read = connection_for_write


def celery_app(settings: Settings, keys: Sequence[str] = ()) -> Any:
    """An app that consumes these keys, if any. It leaves the program's own Celery app alone."""
    url, options = transport(settings)
    app = _App("mcdit", loader=_NoConfigModule, fixups=[], set_as_current=False)
    app.conf.update(
        mcdit_broker_url=url,
        broker_url=url,
        broker_transport_options=options,
        task_queues=[_queue(key) for key in keys],
        task_acks_late=False,
        task_ignore_result=True,
        task_publish_retry=False,  # The upkeep sends again whatever was not sent.
        # Servers and workers may start in any order, and be away for any time.
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,
    )
    return app


def _queue(key: str) -> Any:
    """Declaring a queue would write bindings, under keys that do not start with "mcdit."."""
    return Queue(key, no_declare=True)


def node_name(worker: str) -> str:
    """The name under which Celery's monitors show a worker and all its slots."""
    return f"mcdit@{worker}"


class Broker:
    """A publisher with one connection, made on first use and again after a failure."""

    def __init__(self, settings: Settings, identity: str) -> None:
        self._app, self._identity = celery_app(settings), identity
        self._url = split_url(settings.broker_url)
        self.location = self._url.shown
        self._producer: Any = None

    def send(self, messages: Iterable[Message]) -> None:
        for message in messages:
            with self._connected() as producer:
                self._app.send_task(
                    TASK,
                    [message.tasks],
                    queue=_queue(redis_queue(self._identity, message.queue)),
                    headers={"sent_at": message.sent_at},
                    producer=producer,
                    ignore_result=True,
                    add_to_parent=False,
                    declare=[],
                    argsrepr=f"[{message.tasks}]",  # Celery would take longer to make these.
                    kwargsrepr="{}",
                )

    def send_event(self, worker: str, kind: str, **fields: object) -> None:
        """Tell Celery's monitors about a worker."""
        with self._connected() as producer:
            self._app.events.Dispatcher(
                hostname=node_name(worker), channel=producer.channel, buffer_while_offline=False
            ).send(kind, **fields)

    def oldest(self, queue: str) -> float | None:
        """Celery cannot look at a message without taking it, so this asks Redis itself."""
        with self._connected() as producer:
            head = producer.channel.client.lindex(redis_queue(self._identity, queue), -1)
        return None if head is None else float(json.loads(head)["headers"]["sent_at"])

    def check(self) -> None:
        """Do all that a worker with two queues does, on queues of our own, which end empty."""
        if self.oldest(_CHECK) is None:  # If Redis lets none be taken, they must not pile up.
            self.send([Message(_CHECK, [], 0.0)])
        keys = [redis_queue(self._identity, queue) for queue in (_CHECK, _SECOND_CHECK)]
        with self._connected() as producer:
            producer.channel.client.brpop(keys, 1)

    def close(self) -> None:
        if self._producer is not None:
            producer, self._producer = self._producer, None
            producer.connection.collect()

    @contextmanager
    def _connected(self) -> Iterator[Any]:
        try:
            if self._producer is None:
                connection = self._app.connection_for_write()
                self._producer = self._app.amqp.Producer(connection, auto_declare=False)
            yield self._producer
        except (KombuError, RedisError, OSError, ImportError) as error:
            self.close()
            cause, origin = self._url.masked(str(error)), error.__cause__ or error
            if isinstance(origin, AskError):
                cause = f"its Redis Cluster keeps our queues on {origin.host}:{origin.port}"
            if isinstance(origin, ResponseError | AuthenticationError):
                raise Refusal(f"Redis at {self.location} refuses: {cause}") from None
            raise BrokerError(f"cannot reach Redis at {self.location}: {cause}") from None
