//! Verifies certificates as rustls does, and also accepts one that is itself among the trusted.
//!
//! `openssl req -x509` marks its certificate as an authority's and names the host only as the common name. OpenSSL and
//! curl accept that of a peer, and rustls alone does not.

use super::reasons::webpki_error;
use std::sync::Arc;
use tokio_rustls::rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use tokio_rustls::rustls::client::verify_server_name;
use tokio_rustls::rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use tokio_rustls::rustls::server::ParsedCertificate;
use tokio_rustls::rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use tokio_rustls::rustls::{CertificateError, DigitallySignedStruct, DistinguishedName, Error, SignatureScheme};

#[derive(Debug)]
pub(super) struct Verifier<V: ?Sized> {
    pub standard: Arc<V>,
    pub trusted: Vec<CertificateDer<'static>>,
}

impl<V: ?Sized> Verifier<V> {
    /// Whether `certificate` is trusted byte for byte, and its fault is one that this makes up for. Both faults are
    /// found only after the dates have been checked.
    fn excuses(&self, certificate: &CertificateDer<'_>, error: &Error) -> bool {
        let Error::InvalidCertificate(error) = error else { return false };
        let is_excusable =
            matches!(webpki_error(error), Some(webpki::Error::CaUsedAsEndEntity)) || names_nothing(error);
        is_excusable && self.trusted.contains(certificate)
    }
}

fn names_nothing(error: &CertificateError) -> bool {
    matches!(error, CertificateError::NotValidForNameContext { presented, .. } if presented.is_empty())
}

fn has_common_name(certificate: &CertificateDer<'_>, host: &str) -> bool {
    /// In DER, the identifier 2.5.4.3. A tag, a length and the name follow it.
    const COMMON_NAME: &[u8] = b"\x06\x03\x55\x04\x03";
    let Ok(parsed) = webpki::EndEntityCert::try_from(certificate) else { return false };
    parsed.subject().windows(COMMON_NAME.len() + 2 + host.len()).any(|field| match field.strip_prefix(COMMON_NAME) {
        Some([_, length, name @ ..]) => {
            usize::from(*length) == host.len() && name.eq_ignore_ascii_case(host.as_bytes())
        }
        _ => false,
    })
}

/// The proof that the peer holds the certificate's key is left wholly to rustls.
macro_rules! standard_signature_checks {
    () => {
        fn verify_tls12_signature(
            &self,
            message: &[u8],
            certificate: &CertificateDer<'_>,
            signature: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            self.standard.verify_tls12_signature(message, certificate, signature)
        }

        fn verify_tls13_signature(
            &self,
            message: &[u8],
            certificate: &CertificateDer<'_>,
            signature: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            self.standard.verify_tls13_signature(message, certificate, signature)
        }

        fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
            self.standard.supported_verify_schemes()
        }
    };
}

impl<V: ServerCertVerifier + ?Sized> ServerCertVerifier for Verifier<V> {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        match self.standard.verify_server_cert(certificate, intermediates, host, ocsp_response, now) {
            Err(error) if self.excuses(certificate, &error) => {}
            verdict => return verdict,
        }
        match verify_server_name(&ParsedCertificate::try_from(certificate)?, host) {
            Err(Error::InvalidCertificate(error))
                if names_nothing(&error) && has_common_name(certificate, &host.to_str()) => {}
            verdict => verdict?,
        }
        Ok(ServerCertVerified::assertion())
    }

    standard_signature_checks!();
}

impl<V: ClientCertVerifier + ?Sized> ClientCertVerifier for Verifier<V> {
    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        self.standard.root_hint_subjects()
    }

    fn verify_client_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        now: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        match self.standard.verify_client_cert(certificate, intermediates, now) {
            Err(error) if self.excuses(certificate, &error) => Ok(ClientCertVerified::assertion()),
            verdict => verdict,
        }
    }

    standard_signature_checks!();
}
