//! How a client gets sockets to its server.

use crate::socket::Socket;
use crate::tasks::BoxFuture;
use crate::{Config, Destination, Error, Result};
use std::io;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;

pub(super) enum Route {
    Network {
        server: Destination,
        proxy: Option<Destination>,
        #[cfg(feature = "tls")]
        tls: Option<crate::ClientTls>,
    },
    Custom(Box<dyn Fn() -> BoxFuture<io::Result<Socket>> + Send + Sync>),
}

impl Route {
    pub fn network(destination: &Destination, config: &Config) -> Result<Self> {
        if config.proxy.is_some() && !destination.is_plain_http() {
            return Err(Error::usage(format_args!("only http:// goes through a proxy, not {destination}")));
        }
        if destination.is_encrypted() && !cfg!(feature = "tls") {
            return Err(Error::usage(format_args!("{destination} needs the feature `tls` of xas-messaging")));
        }
        Ok(Route::Network {
            server: destination.origin(),
            proxy: config.proxy.clone(),
            #[cfg(feature = "tls")]
            tls: match destination.is_encrypted() {
                true => Some(config.client_tls.clone().map_or_else(crate::ClientTls::system, Ok)?),
                false => None,
            },
        })
    }

    pub fn custom<F, S>(dial: impl Fn() -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = io::Result<S>> + Send + 'static,
        S: AsyncRead + AsyncWrite + Send + Unpin + 'static,
    {
        Route::Custom(Box::new(move || {
            let dialing = dial();
            Box::pin(async { Ok(Box::new(dialing.await?) as Socket) })
        }))
    }

    /// A byte stream to the server, before any TLS.
    pub async fn dial(&self) -> Result<Socket> {
        match self {
            Route::Custom(dial) => dial().await.map_err(|error| Error::link("cannot make a link", &error)),
            Route::Network { server, proxy, .. } => {
                let next = proxy.as_ref().unwrap_or(server);
                let socket = TcpStream::connect((next.host(), next.port())).await;
                let socket = socket.map_err(|error| Error::link(format_args!("cannot reach {next}"), &error))?;
                // Bundling gathers small messages already; Nagle's algorithm would only add a round trip.
                _ = socket.set_nodelay(true);
                Ok(Box::new(socket))
            }
        }
    }

    /// Puts TLS on a socket, if the route has it.
    pub async fn secure(&self, socket: Socket) -> Result<Socket> {
        match self {
            #[cfg(feature = "tls")]
            Route::Network { server, tls: Some(tls), .. } => tls.connect(server, socket).await,
            _ => Ok(socket),
        }
    }
}
