//! The settings that only a gateway has.

use super::delta;
use crate::Config;
use crate::config::Modules;

/// What an AMME message may take beyond the largest body: the head, and its framing.
pub(super) const HEAD_ALLOWANCE: usize = 2 * delta::MAX_SIZE;

/// What a gateway end does to the messages that it passes on. Limits and credentials are in its [`Config`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub(super) preserve_host: bool,
    pub(super) exact_bodies: bool,
}

impl Options {
    /// The defaults: both options are off.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes a server end give the upstream the client's `Host` header, rather than the upstream's own address.
    #[must_use]
    pub fn with_preserve_host(self, on: bool) -> Self {
        Options { preserve_host: on, ..self }
    }

    /// Makes every body arrive byte for byte, in both directions. It is enough that one end sets this.
    #[must_use]
    pub fn with_exact_bodies(self, on: bool) -> Self {
        Options { exact_bodies: on, ..self }
    }

    /// The settings of the AMME connection between two ends. In `config` the size limit is that of a body.
    pub(super) fn link_config(self, config: &Config) -> Config {
        let exact = if self.exact_bodies { Modules::EXACT_BODIES } else { 0 };
        let modules = Modules(config.modules.0 | Modules::GATEWAY_2 | exact);
        Config { modules, max_message: config.max_message + HEAD_ALLOWANCE, ..config.clone() }
    }
}
