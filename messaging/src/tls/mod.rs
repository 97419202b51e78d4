//! The `enc` feature: TLS 1.3 beneath any mapping. Certificates are always verified.

pub(crate) mod reasons;
mod verifier;

use crate::socket::Socket;
use crate::{Destination, Error, Result};
use std::fmt::{self, Display};
use std::sync::Arc;
use tokio_rustls::rustls::client::WebPkiServerVerifier;
use tokio_rustls::rustls::crypto::{CryptoProvider, ring};
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{ClientConfig, ConfigBuilder, RootCertStore, ServerConfig, client::WantsClientCert};
use tokio_rustls::{TlsAcceptor, TlsConnector};
use verifier::Verifier;

/// Whom a client trusts, and who it is. All arguments are the contents of PEM files.
#[derive(Clone)]
pub struct ClientTls {
    verifier: Arc<Verifier<WebPkiServerVerifier>>,
    connector: TlsConnector,
}

impl ClientTls {
    /// Trusts the authorities that the operating system does.
    pub fn system() -> Result<Self> {
        let mut roots = RootCertStore::empty();
        let trusted = rustls_native_certs::load_native_certs().certs;
        roots.add_parsable_certificates(trusted.iter().cloned());
        if roots.is_empty() {
            return Err(Error::usage("the system has no trusted certificates; name an authority"));
        }
        Self::anonymous(roots.into(), trusted)
    }

    /// Trusts these authorities and no others. A server may also present one of these certificates itself.
    pub fn trusting(authorities: &[u8]) -> Result<Self> {
        let trusted = certificates(authorities)?;
        Self::anonymous(roots(&trusted)?, trusted)
    }

    /// Presents a certificate chain to servers that ask for one.
    pub fn with_identity(self, chain: &[u8], key: &[u8]) -> Result<Self> {
        let config = Self::builder(&self.verifier)?.with_client_auth_cert(certificates(chain)?, private_key(key)?);
        Ok(ClientTls { connector: Arc::new(config.map_err(unusable_identity)?).into(), ..self })
    }

    fn anonymous(roots: Arc<RootCertStore>, trusted: Vec<CertificateDer<'static>>) -> Result<Self> {
        let standard = WebPkiServerVerifier::builder_with_provider(roots, provider()).build();
        let verifier = Arc::new(Verifier { standard: standard.map_err(unusable("the authorities"))?, trusted });
        Ok(ClientTls { connector: Arc::new(Self::builder(&verifier)?.with_no_client_auth()).into(), verifier })
    }

    fn builder(verifier: &Arc<Verifier<WebPkiServerVerifier>>) -> Result<ConfigBuilder<ClientConfig, WantsClientCert>> {
        let builder = ClientConfig::builder_with_provider(provider()).with_safe_default_protocol_versions();
        Ok(builder.map_err(unusable("TLS"))?.dangerous().with_custom_certificate_verifier(verifier.clone()))
    }

    pub(crate) async fn connect(&self, destination: &Destination, socket: Socket) -> Result<Socket> {
        let name = ServerName::try_from(destination.host().to_owned()).map_err(unusable("the host name"))?;
        match self.connector.connect(name, socket).await {
            Ok(socket) => Ok(Box::new(socket)),
            Err(error) => Err(Error::link(format_args!("TLS with {destination} failed"), &error)),
        }
    }
}

/// Who a server is, and whom it lets in. All arguments are the contents of PEM files.
#[derive(Clone)]
pub struct ServerTls(TlsAcceptor);

impl ServerTls {
    /// Presents a certificate chain, and lets any client in.
    pub fn new(chain: &[u8], key: &[u8]) -> Result<Self> {
        Self::build(chain, key, None)
    }

    /// Presents a certificate chain, and lets in only clients with a certificate from one of `authorities`.
    pub fn requiring_clients(chain: &[u8], key: &[u8], authorities: &[u8]) -> Result<Self> {
        Self::build(chain, key, Some(certificates(authorities)?))
    }

    fn build(chain: &[u8], key: &[u8], clients: Option<Vec<CertificateDer<'static>>>) -> Result<Self> {
        let verifier = match clients {
            Some(trusted) => {
                let standard = WebPkiClientVerifier::builder_with_provider(roots(&trusted)?, provider()).build();
                Arc::new(Verifier { standard: standard.map_err(unusable("the clients' authorities"))?, trusted })
            }
            None => WebPkiClientVerifier::no_client_auth(),
        };
        let builder = ServerConfig::builder_with_provider(provider()).with_safe_default_protocol_versions();
        let builder = builder.map_err(unusable("TLS"))?.with_client_cert_verifier(verifier);
        let config = builder.with_single_cert(certificates(chain)?, private_key(key)?);
        Ok(ServerTls(Arc::new(config.map_err(unusable_identity)?).into()))
    }

    pub(crate) async fn accept(&self, socket: Socket) -> Result<Socket> {
        match self.0.accept(socket).await {
            Ok(socket) => Ok(Box::new(socket)),
            Err(error) => Err(Error::link("TLS with a client failed", &error)),
        }
    }
}

/// Named each time, so that the application's choice of a default provider does not matter.
#[allow(deprecated, reason = "ring builds for small targets, at the price of no post-quantum key exchange")]
fn provider() -> Arc<CryptoProvider> {
    Arc::new(ring::default_provider())
}

fn unusable<E: Display>(subject: &'static str) -> impl Fn(E) -> Error {
    move |error| Error::usage(format_args!("{subject} cannot be used: {error}"))
}

fn unusable_identity(error: tokio_rustls::rustls::Error) -> Error {
    unusable("the certificate and key")(reasons::explain_own(error))
}

fn certificates(pem: &[u8]) -> Result<Vec<CertificateDer<'static>>> {
    let all = CertificateDer::pem_slice_iter(pem).collect::<Result<Vec<_>, _>>().map_err(unusable("a certificate"))?;
    if all.is_empty() { Err(Error::usage("expected a certificate in PEM, found none")) } else { Ok(all) }
}

fn private_key(pem: &[u8]) -> Result<PrivateKeyDer<'static>> {
    PrivateKeyDer::from_pem_slice(pem).map_err(unusable("the private key, which must be unencrypted PEM,"))
}

fn roots(trusted: &[CertificateDer<'static>]) -> Result<Arc<RootCertStore>> {
    let mut roots = RootCertStore::empty();
    trusted
        .iter()
        .try_for_each(|root| roots.add(root.clone()))
        .map_err(reasons::explain_own)
        .map_err(unusable("an authority"))?;
    Ok(roots.into())
}

impl fmt::Debug for ClientTls {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClientTls").finish_non_exhaustive()
    }
}

impl fmt::Debug for ServerTls {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ServerTls").finish_non_exhaustive()
    }
}
