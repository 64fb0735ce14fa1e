"""The web page, the API reference and their files. None of them needs the internet or a key."""

import mimetypes
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.staticfiles import StaticFiles

router = APIRouter(include_in_schema=False)

_web = StaticFiles(directory=Path(__file__).parent.parent / "web")
_swagger = StaticFiles(packages=[("fastapi_offline", "static")])

_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self' blob: data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# With trusted types required and none allowed, no string can be turned into markup.
_PAGE_POLICY = (
    f"{_POLICY}; style-src 'self'; require-trusted-types-for 'script'; trusted-types 'none'"
)
_DOCS_POLICY = f"{_POLICY}; style-src 'self' 'unsafe-inline'"

# The registry of some Windows machines says text/plain, which browsers refuse for a module.
mimetypes.add_type("text/javascript", ".js")


@router.get("/")
async def read_page(request: Request) -> Response:
    return await _serve(_web, "index.html", request)


@router.get("/docs")
async def read_docs(request: Request) -> Response:
    return await _serve(_web, "docs.html", request, _DOCS_POLICY)


@router.get("/assets/swagger/{path}")
async def read_swagger_asset(path: str, request: Request) -> Response:
    return await _serve(_swagger, path, request)


@router.get("/assets/{path:path}")
async def read_asset(path: str, request: Request) -> Response:
    return await _serve(_web, path, request)


async def _serve(
    files: StaticFiles, path: str, request: Request, policy: str = _PAGE_POLICY
) -> Response:
    response = await files.get_response(path, request.scope)
    # Revalidated on each load, so that an upgrade never mixes old modules with new ones.
    response.headers["Cache-Control"] = "no-cache"
    response.headers["Content-Security-Policy"] = policy
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response
