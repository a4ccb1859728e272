"""Where chunks of files and batches of sites are computed: in threads here, or on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from abanbar.ingest.errors import InputError
from abanbar.warehouse.config.engine import Engine


@contextmanager
def workers(engine: Engine) -> Iterator[Executor]:
    """An executor. Tasks are given paths and write their results to files, so little passes through it."""
    with _cluster(engine.scheduler) if engine.scheduler else _threads(engine.local_workers) as executor:
        yield executor


@contextmanager
def _threads(count: int) -> Iterator[Executor]:
    executor = ThreadPoolExecutor(count)
    try:
        yield executor
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask. Install it with: pip install distributed") from None
    try:
        client = Client(address, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}: {error}\n"
            "Start it with `dask scheduler`, or leave out the scheduler to compute on this machine."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(f"The scheduler at {address} has no workers. Start one: dask worker {address}") from None
        yield client.get_executor(pure=False)
