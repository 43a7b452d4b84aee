import random

import pytest

from fedweb.server.drop_in.store import DropInStore, Kind


@pytest.mark.parametrize("width", [200, 1500, 6000])
def test_erased_shares_leave_the_files_however_their_rows_have_moved(tmp_path, width):
    """Reports of the next round keep coming, so the pages that held the old ones stay in use."""
    draw, gone = random.Random(width), []
    with DropInStore(tmp_path / "store") as store:
        store.rows("PRAGMA synchronous = OFF")

        def add(number, count):
            boxes = [[draw.randbytes(size) for size in (width, 112, 112)] for _ in range(count)]
            for sealed in boxes:
                store.add_report(number, draw.randbytes(20), draw.randbytes(32), b"entry", sealed, b"answer")
            return [box for sealed in boxes for box in sealed]

        kept = add(1, 200)
        for number in range(2, 6):
            gone, kept = gone + kept, add(number, 3)
            gone.append(verifiers := draw.randbytes(width))
            store.add_message(number - 1, Kind.VERIFIERS, 0, 0, verifiers)
            store.add_message(number - 1, Kind.VERDICT, 0, 0, b"verdict")
            store.erase_shares(before=number)
            files = b"".join(path.read_bytes() for path in tmp_path.iterdir())
            assert not [box for box in gone if box[:16] in files or box[-16:] in files]
            assert all(box[:16] in files for box in kept)
            assert store.messages(number - 1, Kind.VERDICT) == {0: b"verdict"}
            kept += add(number, draw.randrange(1, 60))
