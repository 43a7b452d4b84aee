"""Asks an explorer as its page does."""

import time

import httpx

from fedweb.chain.signing.keys import checksummed
from fedweb.protocol.live.transcript import decode_transcript
from fedweb.protocol.transcript import transcript_path


def get(url, headers=None, **query):
    # No certificates are loaded, which would take longer than the request.
    return httpx.get(url, params=query, headers=headers, trust_env=False, verify=False, timeout=60)


def about(address, task, route="", **query):
    response = get(f"{address}explorer/api/tasks/{task.ref.task}{route}", **query)
    assert response.status_code == 200, response.text
    return response.json()


def awaited_audit(address, task):
    for _ in range(1200):
        if (audit := about(address, task, "/progress")["audit"])["state"] != "running":
            return audit
        time.sleep(0.05)
    raise AssertionError("The audit did not end.")


def first_member(task):
    """The wallet in the first seat of a real task's first round."""
    transcript = decode_transcript(transcript_path(task.transcripts, 1).read_bytes())
    return checksummed(transcript.cohorts[0][0].enrolment.wallet)
