"""A search service that pages: `uvicorn service:app --app-dir docs --workers 2`.

Its shop and its two retrievers are made up. Put yours in their place.
"""

import os
import random
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated

from fastapi import FastAPI, Query

import fair_fusion as ff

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
        store=os.environ.get("FUSER_STORE", "totals.db"),
    )
    yield
    app.state.fuser.flush()


app = FastAPI(lifespan=lifespan)


@app.get("/search")
def search(query: str, visit: str, seen: Annotated[list[str], Query()] = ()) -> list[str]:
    """The client sends back the items of its earlier pages, so any worker can serve the next."""
    fuser = app.state.fuser
    lists = [retrieve(query, "keyword"), retrieve(query, "vector")]
    result = fuser(lists, seed=visit, exclude=seen, record=False)
    page = result.ranking  # any filter or ad of yours goes here
    fuser.record(result, shown=page, offset=len(seen))
    return page


@app.get("/fairness")
def fairness() -> dict:
    return app.state.fuser.overall
