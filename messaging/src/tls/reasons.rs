//! The failures of TLS in words. rustls gives most of them as the names of its variants.

use std::borrow::Cow;
use tokio_rustls::rustls::{AlertDescription, CertificateError, Error};

/// The sentence for `cause`, if it is a failure of TLS.
pub(crate) fn explain(cause: &(dyn std::error::Error + 'static)) -> Option<String> {
    Some(match cause.downcast_ref::<std::io::Error>()?.get_ref()?.downcast_ref::<Error>()? {
        Error::InvalidCertificate(error) => format!("invalid peer certificate: {}", certificate(error)),
        Error::AlertReceived(alert) => format!("the peer {}", complaint(*alert)),
        Error::NoCertificatesPresented => "the peer presented no certificate, and one is required".into(),
        Error::InvalidMessage(_) | Error::InappropriateMessage { .. } | Error::InappropriateHandshakeMessage { .. } => {
            "what the peer sent is not TLS; do both sides have it on?".into()
        }
        Error::PeerIncompatible(_) => "the peer has no version or cipher in common with us; TLS 1.3 is needed".into(),
        Error::PeerMisbehaved(_) => "the peer broke the rules of TLS".into(),
        other => other.to_string(),
    })
}

/// The sentence for a certificate or a key of our own that cannot be used.
pub(super) fn explain_own(error: Error) -> String {
    match error {
        Error::InvalidCertificate(error) => certificate(&error).into(),
        Error::InconsistentKeys(_) => "the key does not belong to the certificate".into(),
        other => other.to_string(),
    }
}

pub(super) fn webpki_error(error: &CertificateError) -> Option<&webpki::Error> {
    if let CertificateError::Other(other) = error { other.0.downcast_ref() } else { None }
}

fn certificate(error: &CertificateError) -> Cow<'static, str> {
    use CertificateError::*;
    Cow::Borrowed(match (error, webpki_error(error)) {
        (NotValidForNameContext { expected, .. }, _) => {
            let name = expected.to_str();
            return format!("it is not valid for name {name}, which its subjectAltName would have to list").into();
        }
        (NotValidForName, _) => "it is not valid for the name of the host",
        (Expired | ExpiredContext { .. }, _) => "it has expired",
        (NotValidYet | NotValidYetContext { .. }, _) => "it is not valid yet; are the clocks right?",
        (UnknownIssuer, _) => "it is not from a trusted authority",
        (BadSignature, _) => "it is not signed by the trusted authority whose name it bears",
        (BadEncoding, _) => "it is malformed",
        (InvalidPurpose | InvalidPurposeContext { .. }, _) => "its extendedKeyUsage does not allow this use",
        (UnsupportedSignatureAlgorithmContext { .. } | UnsupportedSignatureAlgorithmForPublicKeyContext { .. }, _) => {
            "it is signed with an algorithm that is not supported"
        }
        (_, Some(webpki::Error::CaUsedAsEndEntity)) => {
            "it is an authority's own, and not one of those that are trusted"
        }
        (_, Some(webpki::Error::EndEntityUsedAsCa)) => "it is signed by a certificate that is not an authority's",
        (_, Some(webpki::Error::UnsupportedCertVersion)) => "it is not X.509 version 3; give it a subjectAltName",
        (UnhandledCriticalExtension, _) | (_, Some(webpki::Error::UnsupportedCriticalExtension)) => {
            "it has a critical extension that is not supported"
        }
        (_, Some(other)) => return format!("it breaks a rule for certificates ({other})").into(),
        (other, None) => return format!("it breaks a rule for certificates ({other})").into(),
    })
}

fn complaint(alert: AlertDescription) -> Cow<'static, str> {
    use AlertDescription::*;
    Cow::Borrowed(match alert {
        CertificateRequired => "requires a certificate of us",
        UnknownCA | DecryptError => "does not trust the authority of our certificate",
        CertificateExpired => "says that our certificate has expired or is not valid yet",
        BadCertificate | UnsupportedCertificate | CertificateUnknown | CertificateRevoked => {
            "does not accept our certificate"
        }
        HandshakeFailure | ProtocolVersion | InsufficientSecurity => {
            "has no version or cipher in common with us; TLS 1.3 is needed"
        }
        other => return format!("ended TLS with alert number {}", u8::from(other)).into(),
    })
}
