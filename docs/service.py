"""A search service that pages, caches and saves its state: `uvicorn service:app --app-dir docs`.

Its shop and its two retrievers are made up. Put yours in their place.
"""

import json
import os
import random
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import lru_cache
from pathlib import Path
from typing import Annotated

from fastapi import FastAPI, Query

import fair_fusion as ff

STATE = Path(os.environ.get("FUSER_STATE", "fuser-state.json"))
PAGE = 10
SELLER_OF = {f"item{number}": f"seller{int(number**0.5)}" for number in range(200)}


def retrieve(query: str, retriever: str) -> list[str]:
    return random.Random(f"{retriever} {query}").sample(sorted(SELLER_OF), 60)


@asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[None]:
    app.state.fuser = ff.Fuser(
        method="rrf-fair",
        groups=SELLER_OF,
        k=PAGE,
        depth=PAGE,
        max_per_group=2,
        scope="overall",
        state=STATE if STATE.exists() else None,
    )
    yield
    # Write beside it first, so that a crash leaves the older state whole.
    temporary = STATE.with_suffix(".tmp")
    temporary.write_text(json.dumps(app.state.fuser.state()))
    temporary.replace(STATE)


app = FastAPI(lifespan=lifespan)


@lru_cache(maxsize=10_000)
def pages_of(query: str, visit: str, count: int) -> tuple[ff.Aggregate[str], ...]:
    """The first so many. The cache keeps a visit's pages as they were, also after a refresh."""
    earlier = pages_of(query, visit, count - 1) if count > 1 else ()
    lists = [retrieve(query, "keyword"), retrieve(query, "vector")]
    shown = [item for page in earlier for item in page.ranking]
    return *earlier, app.state.fuser(lists, seed=visit, exclude=shown, record=False)


@app.get("/search")
def search(query: str, visit: str, page: Annotated[int, Query(ge=1, le=20)] = 1) -> list[str]:
    result = pages_of(query, visit, page)[-1]
    app.state.fuser.record(result)  # each time that it is shown, from the cache or not
    return result.ranking


@app.get("/fairness")
def fairness() -> dict:
    return app.state.fuser.overall
