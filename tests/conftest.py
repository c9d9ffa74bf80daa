import pytest
from hypothesis import HealthCheck, settings

from support import EXAMPLES, Workshop

settings.register_profile(
    "legajo",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("legajo")


@pytest.fixture(autouse=True, scope="session")
def _english():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LC_ALL", "C.UTF-8")
        patch.delenv("LEGAJO_SITE", raising=False)
        yield


@pytest.fixture
def site(tmp_path):
    return Workshop(tmp_path).init()


@pytest.fixture
def sample(site):
    """A site of its own with the sample sheet in it."""
    site.load(EXAMPLES / "expedientes.csv")
    return site


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Invented files and the samples, shared between tests, which must not change them."""
    site = Workshop(tmp_path_factory.mktemp("demo")).init()
    site.ok("demo", "--files", 60, "--seed", 7)
    site.load(EXAMPLES / "expedientes.csv", EXAMPLES / "autores.csv")
    return site


@pytest.fixture(scope="session")
def web(demo):
    with demo.serving() as client:
        yield client
