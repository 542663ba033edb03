import pytest

import sweep


def test_only_holders_of_the_certificates_get_in(cli, tmp_path):
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    assert cli("certs", ours).status == cli("certs", theirs).status == 0
    assert (ours / "key.pem").stat().st_mode & 0o077 == 0
    assert "exists" in cli("certs", ours).err
    # This one trusts the service, but the service has no reason to trust it.
    (theirs / "ca.pem").write_bytes((ours / "ca.pem").read_bytes())
    with sweep.serve(port=0, workers=1, storage=tmp_path, dashboard=0, tls=ours) as service:
        assert service.address.startswith("tls://127.0.0.1:")
        name = sweep.submit({"grid": {"algorithm": "sm0", "n": 9}}, service.address, tls=ours)
        assert sweep.wait(name, service.address, tls=ours)["done"] == 1
        with pytest.raises(sweep.SweepError, match="cannot reach"):
            sweep.status(name, service.address, tls=theirs)
        with pytest.raises(sweep.SweepError, match="cannot reach"):
            sweep.status(name, service.address.replace("tls", "tcp"))
