"""The adapters for PyTerrier, LangChain, LlamaIndex and Haystack."""

import importlib


def require_extra(extra: str, package: str, adapter: str) -> None:
    try:
        importlib.import_module(package)
    except ImportError as error:
        raise ImportError(
            f"{adapter} needs the extra {extra!r}: pip install 'fair-fusion[{extra}]'"
        ) from error
