import pytest

from mcdit.core.errors import InputError
from mcdit.core.settings import Settings, split_url


def test_arguments_override_variables_unless_none(monkeypatch):
    monkeypatch.setenv("MCDIT_LEASE_SECONDS", "7")
    assert Settings(lease_seconds=None).lease_seconds == 7
    assert Settings(lease_seconds=9).lease_seconds == 9


@pytest.mark.parametrize("scheme", ["postgres", "postgresql", "postgresql+psycopg2"])
def test_any_postgres_scheme_uses_our_driver(scheme):
    assert Settings(database_url=f"{scheme}://u@h/d").database_url == "postgresql+psycopg://u@h/d"


def test_tls_to_redis_checks_the_certificate_by_default():
    assert Settings(broker_url="rediss://h/0").broker_url.endswith("?ssl_cert_reqs=required")


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("database_url", "mysql://u:secret@h/d"),
        ("database_url", "postgresql://u:top@secret@h/d"),
        ("database_url", "postgresql://u:secret/1@h/d"),
        ("database_url", "sqlite:///:memory:"),
        ("broker_url", "redis://:secret#1@h"),
        ("broker_url", "redis://:secret@h:port"),
        ("broker_url", "amqp://u:secret@h"),
        ("broker_url", "redis//:secret@h"),
        ("broker_url", "redis://:secret@h/zero"),
        ("broker_url", "redis://:secret@h?socket_timeout=soon"),
        ("broker_url", "redis://h?password=top&secret=1"),
        ("broker_url", "rediss://:secret@h?ssl_cert_reqs=requierd"),
        ("broker_url", "redis://h;redis://:secret@h"),
        ("database_url", "postgresql://u:secret@h:1,h:x/d"),
        ("database_url", "postgresql://u:secret%00@h:1/d"),
        ("database_url", "postgresql://u:secret\udcff@h/d"),
        ("database_url", "postgresql://u:secret@a..b/d"),
        ("lease_seconds", "soon"),
        ("lease_seconds", "nan"),
        ("max_attempts", "0"),
    ],
)
def test_a_bad_value_names_its_variable_but_no_password(field, value):
    with pytest.raises(InputError, match=f"MCDIT_{field.upper()}") as caught:
        Settings(**{field: value})
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("redis://:a:b c;[d@h/0", "redis://:***@h/0"),
        ("postgresql://%2Frun%2Fa.b/d", "postgresql://%2Frun%2Fa.b/d"),
        ("redis://secret@h/0", "redis://***@h/0"),
        ("postgresql://h:1/d?password=a b&c=d&host=/run", "postgresql://h:1/d?host=/run"),
        ("postgresql+psycopg://u:secret@a:1,[::1]/d", "postgresql://u:***@a:1,[::1]/d"),
    ],
)
def test_a_url_is_shown_without_what_may_be_a_password(url, shown):
    assert split_url(url).shown == shown


def test_settings_are_shown_without_their_urls():
    assert "secret" not in repr(Settings(broker_url="redis://:secret@h"))
