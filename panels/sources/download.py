"""One download, bounded in time, size and attempts."""

import ssl
import time
from collections.abc import Mapping

import httpx

from panels.errors import CurveworkError, InputError
from panels.sources.options import FetchOptions

_PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)
_MOST_REDIRECTS = 5
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 30.0


class _PassingError(CurveworkError):
    """A failure that another attempt may not meet."""


def download(address: str, query: Mapping[str, str], options: FetchOptions) -> bytes:
    """Messages name only the host, since an address may carry a key."""
    try:
        url = httpx.URL(address).copy_merge_params(query)
        if not url.host.encode("idna"):
            raise ValueError
    except (httpx.InvalidURL, ValueError):
        raise InputError("--url is not a valid address. Write it like https://host/path.") from None
    # By default the request names its HTTP library: FRED stalls agents that it does not know.
    headers = {"User-Agent": options.user_agent} if options.user_agent else {}
    with httpx.Client(verify=_trust(options), timeout=options.timeout, headers=headers) as client:
        attempt = 0
        while True:
            try:
                return _attempt(client, url, options)
            except _PassingError as failure:
                if attempt == options.retries:
                    tries = f"{attempt + 1} attempt{'s' * (attempt > 0)}"
                    raise CurveworkError(
                        f"{url.host} {failure} ({tries}). Try later, or raise --timeout or "
                        "--retries, or name a mirror with --url."
                    ) from None
            time.sleep(min(_FIRST_PAUSE * 2**attempt, _LONGEST_PAUSE))
            attempt += 1


def _trust(options: FetchOptions) -> ssl.SSLContext:
    context = httpx.create_ssl_context()
    if options.ca_bundle:
        try:
            context.load_verify_locations(options.ca_bundle.expanduser())
        except OSError:
            raise InputError(
                f"--ca-bundle {options.ca_bundle} is not a readable PEM file of certificates. "
                "Check the path."
            ) from None
    return context


def _attempt(client: httpx.Client, url: httpx.URL, options: FetchOptions) -> bytes:
    deadline = time.monotonic() + options.timeout
    request = client.build_request("GET", url)
    try:
        # The client's own way to follow a redirect reads its body without any cap.
        for _ in range(_MOST_REDIRECTS + 1):
            response = client.send(request, stream=True)
            try:
                if response.next_request is None:
                    return _body(response, deadline, options)
            finally:
                response.close()
            request = response.next_request
            if url.scheme == "https" and request.url.scheme != "https":
                raise CurveworkError(f"{url.host} redirects to an insecure address. Check --url.")
    except httpx.TimeoutException:
        raise _PassingError(f"did not answer within {options.timeout:g} seconds") from None
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise CurveworkError(
                f"The certificate of {url.host} could not be verified. If the server omits an "
                "intermediate certificate, put that in a PEM file and pass it with --ca-bundle."
            ) from None
        raise _PassingError(f"could not be read: {error}") from None
    raise CurveworkError(f"{url.host} redirects more than {_MOST_REDIRECTS} times. Check --url.")


def _body(response: httpx.Response, deadline: float, options: FetchOptions) -> bytes:
    host, status = response.url.host, response.status_code
    if status in _PASSING_STATUSES:
        raise _PassingError(f"answered with status {status}")
    if status != httpx.codes.OK:
        raise CurveworkError(
            f"{host} answered with status {status}. If the data have moved, pass their --url."
        )
    cap, declared = options.max_megabytes * 2**20, int(response.headers.get("content-length", 0))
    body = bytearray()
    for chunk in response.iter_bytes():
        body += chunk
        if max(len(body), declared) > cap:
            raise CurveworkError(
                f"The reply of {host} is over {options.max_megabytes:g} MB. If that is right, "
                "raise --max-megabytes."
            )
        if time.monotonic() > deadline:
            raise _PassingError(f"did not finish its reply within {options.timeout:g} seconds")
    # Without a length or chunks, only the line end shows that the last number is whole.
    framed = declared or "transfer-encoding" in response.headers
    if not framed and body[-1:].isdigit():
        raise _PassingError("broke off its reply")
    return bytes(body)
