"""Running a coroutine in a process where the browser tests may have left their event loop."""

import asyncio
from concurrent.futures import ThreadPoolExecutor


def run_to_end(coroutine):
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()
