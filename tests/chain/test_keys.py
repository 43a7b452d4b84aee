import eth_utils
from hypothesis import given
from hypothesis import strategies as st

from fedweb.chain.signing import keys


@given(st.binary(max_size=600))
def test_the_hash_is_ethereums_on_every_platform(data):
    assert keys.keccak(data) == keys._portable_keccak(data) == eth_utils.keccak(data)
