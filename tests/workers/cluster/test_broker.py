"""Redis URLs, as other clients take them."""

import secrets
import ssl
from contextlib import closing

import celery
import kombu
import pytest
import redis

from mcdit.core.settings import Settings
from mcdit.core.store.queue.messages import BrokerError, Message
from mcdit.workers.cluster.broker import Broker, redis_queue, transport
from testbed.servers import PASSWORD, Redis


def arrives(url, client):
    with closing(Broker(Settings(broker_url=url), identity := secrets.token_hex(4))) as broker:
        broker.send([Message("default", [1], 7.0)])
        assert broker.oldest("default") == 7.0
    return client.delete(redis_queue(identity, "default"))


@pytest.mark.parametrize(
    ("ending", "number"),
    [
        ("", 0),
        ("/3?socket_timeout=5&protocol=3", 3),
        ("?db=2&socket_keepalive=false&health_check_interval=10&retry_on_timeout=True", 2),
    ],
)
def test_options(redis_server, ending, number):
    place = redis_server.url.removesuffix("/0")
    assert arrives(place + ending, redis.Redis.from_url(f"{place}/{number}"))


def test_a_program_that_has_its_own_celery_app_keeps_it(redis_server, monkeypatch):
    celery.Celery("theirs").set_current()
    for name in ("BROKER_URL", "BROKER_WRITE_URL", "RESULT_BACKEND", "CONFIG_MODULE", "LOADER"):
        monkeypatch.setenv(f"CELERY_{name}", "theirs://their.module:Class")
    assert arrives(redis_server.url, redis_server.client())
    assert celery.current_app.main == "theirs"


def test_an_option_takes_effect(redis_server):
    with closing(
        Broker(Settings(broker_url=f"{redis_server.url}?client_name=ours"), "x")
    ) as broker:
        broker.check()
        assert "ours" in [each["name"] for each in redis_server.client().client_list()]


@pytest.mark.parametrize("ending", ["", "?ssl_cert_reqs=", "?ssl_cert_reqs=CERT_REQUIRED"])
def test_the_transport_checks_certificates(ending):
    url, _ = transport(Settings(broker_url=f"rediss://127.0.0.1:1/0{ending}"))
    assert kombu.Connection(url).ssl == {"ssl_cert_reqs": ssl.CERT_REQUIRED}


def test_a_unix_socket():
    server = Redis()
    usual, path = server.command(), server.folder / "socket"
    server.command = lambda: [*usual, "--unixsocket", str(path)]
    with server:
        client = redis.Redis.from_url(server.url.removesuffix("0") + "4")
        assert arrives(f"redis+socket://:{PASSWORD}@{path}?virtual_host=4", client)


@pytest.mark.parametrize("password", ["top;secret", "top secret", "[top]:secret+", "tôp&secret"])
def test_any_password_works_and_is_never_printed(redis_server, password):
    user, place = secrets.token_hex(4), f"127.0.0.1:{redis_server.port}"
    client = redis_server.client()
    client.execute_command("ACL", "SETUSER", user, "on", f">{password}", "~mcdit.*", "+@all")
    assert arrives(f"redis://{user}:{password}@{place}", client)
    for url in (f":{password}@{place}", f"{password}@{place}", f"{place}?password=1{password}"):
        with pytest.raises(BrokerError) as caught:
            arrives(f"redis://{url}", client)
        assert "secret" not in str(caught.value)
