"""Makes the certificates for mutual TLS."""

import os
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from sweep._errors import SweepError
from sweep._service.security import TLS_FILES


def make_certificates(folder: Path, days: int) -> None:
    """Write an authority, a certificate and its key. That one certificate serves every member. Its
    authority's key is thrown away, so that nothing else can ever be signed with it."""
    if not 1 <= days <= 36_500:
        raise SweepError(f"--days must lie between 1 and 36,500, not {days}")
    for name in TLS_FILES.values():
        if (folder / name).exists():
            raise SweepError(f"{folder / name} exists, and may be in use: choose another folder")
    authority_key, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    signing = x509.KeyUsage(False, False, False, False, False, True, True, False, False)
    authority = (
        _unsigned("clique-sweep authority", authority_key, authority_key, days)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(signing, critical=True)
    )
    both_ends = [ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]
    member = (
        _unsigned("clique-sweep member", key, authority_key, days)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage(both_ends), critical=False)
    )
    pem = serialization.Encoding.PEM
    contents = {
        "authority": authority.sign(authority_key, hashes.SHA256()).public_bytes(pem),
        "certificate": member.sign(authority_key, hashes.SHA256()).public_bytes(pem),
        "key": key.private_bytes(
            pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        ),
    }
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for role, content in contents.items():
        mode = 0o600 if role == "key" else 0o644
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
        with open(os.open(folder / TLS_FILES[role], flags, mode), "wb") as file:
            file.write(content)


def _unsigned(
    name: str, key: ec.EllipticCurvePrivateKey, signer: ec.EllipticCurvePrivateKey, days: int
) -> x509.CertificateBuilder:
    def named(text: str) -> x509.Name:
        return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, text)])

    now = datetime.now(UTC)
    return (
        x509.CertificateBuilder()
        .subject_name(named(name))
        .issuer_name(named("clique-sweep authority"))
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + timedelta(days=days))
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(
            x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()), critical=False
        )
    )
