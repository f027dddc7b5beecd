"""What an error from storage means. s3fs, gcsfs and adlfs are optional, so their errors are known by name."""

import errno
from collections.abc import Iterator

_PASSING_STATUS = {408, 429, 500, 502, 503, 504}
_PASSING_CODES = {"RequestTimeout", "OperationAborted", "ConditionalRequestConflict", "Throttling"}  # S3's, as 4xx
_PASSING_ERRNO = {errno.ENETDOWN, errno.ENETUNREACH, errno.EHOSTDOWN, errno.EHOSTUNREACH, errno.ESTALE}
_PASSING_NAMES = {
    *("ConnectionError", "TimeoutError", "gaierror", "IncompleteRead"),  # Python's, and namesakes in the libraries
    *("HTTPClientError", "IncompleteReadError", "ResponseParserError"),  # botocore
    *("ClientConnectionError", "ClientPayloadError"),  # aiohttp
    *("Timeout", "ChecksumError", "TransportError"),  # gcsfs
    *("ServiceRequestError", "ServiceResponseError"),  # Azure
}
_UNAUTHORISED_NAMES = {
    *("NoCredentialsError", "PartialCredentialsError", "CredentialRetrievalError", "ProfileNotFound", "SSOError"),
    *("DefaultCredentialsError", "RefreshError", "ClientAuthenticationError"),
}


def passing(error: BaseException) -> str | None:
    """A few words for a fault that may pass, else None. Never the error's own text, which may quote a signed URL."""
    for cause in _causes(error):
        if (status := _status(cause)) in _PASSING_STATUS or _s3_reply(cause, "Error", "Code") in _PASSING_CODES:
            return f"HTTP status {status}"
        if _named(cause, _PASSING_NAMES) or getattr(cause, "errno", None) in _PASSING_ERRNO:
            return type(cause).__name__
    return None


def unauthorised(error: BaseException) -> bool:
    """Whether credentials are missing or were refused."""
    return any(
        isinstance(cause, PermissionError)
        or _named(cause, _UNAUTHORISED_NAMES)
        or _status(cause) in (401, 403)
        or (type(cause) is OSError and str(cause).startswith("Forbidden"))  # gcsfs
        for cause in _causes(error)
    )


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__


def _named(error: BaseException, names: set[str]) -> bool:
    return any(kind.__name__ in names for kind in type(error).__mro__)


def _status(error: BaseException) -> int | None:
    stated = [getattr(error, name, None) for name in ("status_code", "status")]
    if _named(error, {"HttpError"}):
        stated.append(getattr(error, "code", None))
    stated.append(_s3_reply(error, "ResponseMetadata", "HTTPStatusCode"))
    return next((status for status in stated if isinstance(status, int)), None)


def _s3_reply(error: BaseException, part: str, key: str) -> object:
    response = getattr(error, "response", None)
    return response.get(part, {}).get(key) if isinstance(response, dict) else None
