//! Who may manage the forwarder, and whose prefix announcements it takes.

use std::collections::BTreeMap;
use std::time::Duration;

use ndnd_trust::Certificate;
use ndnd_trust::rules::Rule;
use ndnd_wire::Signature;
use ndnd_wire::mgmt::Announcement;

/// The user and groups of the process behind a Unix face.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Credentials {
    pub user: u32,
    pub groups: Vec<u32>,
}

/// ndn-cxx's rules, and the anchors that they must lead to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Validator {
    pub rules: Vec<Rule>,
    pub anchors: Vec<Certificate>,
}

/// Admits whoever meets any one of these; by default, nobody.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Access {
    pub anyone: bool,
    pub users: Vec<u32>,
    pub groups: Vec<u32>,
    pub certificates: Vec<Certificate>,
    /// Heeded for the `rib` module; for `/localhop` and for announcements, in place of `certificates`.
    pub validator: Option<Validator>,
}

impl Access {
    pub(crate) fn admits_process(&self, credentials: &Credentials) -> bool {
        self.users.contains(&credentials.user) || credentials.groups.iter().any(|group| self.groups.contains(group))
    }

    pub(crate) fn signer_of(&self, signature: &Signature<'_>, unix_ms: u64) -> Option<&Certificate> {
        self.certificates.iter().find(|certificate| certificate.vouches_for(signature, unix_ms))
    }
}

/// By default, any local face may do anything and no other face anything.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Authority {
    /// The modules that are restricted, by their names in commands.
    pub modules: BTreeMap<String, Access>,
    /// Turns on registration through `/localhop`. Its certificates are trust anchors.
    pub localhop: Option<Access>,
    /// Restricts whose prefix announcements are taken.
    pub announcements: Option<Access>,
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(crate) enum AnnouncementError {
    #[error("the prefix announcement is not signed by a trusted key")]
    Untrusted,
    #[error("the prefix announcement is outside its validity period")]
    Invalid,
}

impl Authority {
    /// Checks an announcement, and says how long its route may last. A validator is left to management, which can
    /// fetch certificates.
    pub(crate) fn check_announcement(
        &self,
        announcement: &Announcement<'_>,
        unix_ms: u64,
    ) -> Result<Duration, AnnouncementError> {
        if let Some(access) = &self.announcements
            && !access.anyone
            && access.validator.is_none()
            && access.signer_of(&announcement.data.signature(), unix_ms).is_none()
        {
            return Err(AnnouncementError::Untrusted);
        }
        let Some(validity) = announcement.validity else { return Ok(announcement.expiration) };
        let remaining = validity.remaining(unix_ms).ok_or(AnnouncementError::Invalid)?;
        Ok(announcement.expiration.min(remaining))
    }
}
