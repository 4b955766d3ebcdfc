//! The sections that hold ndn-cxx's validator rules. Whatever is not understood stops the start.
//!
//! As in ndn-cxx, keys and keywords are in any case. Unlike there, they may come in any order.

use std::time::Duration;

use ndnd_text::Period;
use ndnd_trust::rules::{Applies, Checker, Expansion, Filter, KeyTest, Relation, Rule, SignatureKind};

use super::info::Node;
use super::reader::{Read, Reader};
use crate::config::management::TrustConfig;
use crate::config::validator::{Anchor, InlineCertificate, ValidatorConfig};

const RELATIONS: [(&str, Relation); 3] = [
    ("equal", Relation::Equal),
    ("is-prefix-of", Relation::IsPrefixOf),
    ("is-strict-prefix-of", Relation::IsStrictPrefixOf),
];
const SIGNATURES: [(&str, SignatureKind); 3] = [
    ("ecdsa-sha256", SignatureKind::EcdsaSha256),
    ("rsa-sha256", SignatureKind::RsaSha256),
    ("sha256", SignatureKind::Sha256),
];
/// The keys that a section may have more than once.
const REPEATABLE: [&str; 4] = ["rule", "trust-anchor", "filter", "checker"];
/// What a `refresh` of 0 stands for.
const DEFAULT_REFRESH: Duration = Duration::from_secs(3600);

#[derive(Clone, Copy)]
enum CheckerType {
    Customized,
    Hierarchical,
}

#[derive(Clone, Copy)]
enum AnchorType {
    File,
    Base64,
    Dir,
    Any,
}

fn all<'a>(section: &'a Node, key: &'a str) -> impl Iterator<Item = &'a Node> {
    section.children.iter().filter(move |node| node.key.eq_ignore_ascii_case(key))
}

fn optional<'a>(section: &'a Node, key: &'a str) -> Option<&'a Node> {
    all(section, key).next()
}

impl Reader<'_> {
    fn required<'a>(&self, section: &'a Node, key: &'a str) -> Read<&'a Node> {
        optional(section, key).ok_or_else(|| self.error(section, format_args!("`{key}` is missing")))
    }

    fn allow_only(&self, section: &Node, known: &[&str]) -> Read {
        if let Some(node) =
            section.children.iter().find(|node| !known.contains(&node.key.to_ascii_lowercase().as_str()))
        {
            return Err(self.not_understood(node, known));
        }
        match known.iter().filter(|key| !REPEATABLE.contains(key)).find_map(|key| all(section, key).nth(1)) {
            Some(again) => Err(self.error(again, "it is given twice")),
            None => Ok(()),
        }
    }

    /// In NFD, an anchor of type `any` lets everything pass, and an empty section nothing.
    pub(super) fn validator(&mut self, section: &Node) -> Read<TrustConfig> {
        self.allow_only(section, &["rule", "trust-anchor"])?;
        let rules = all(section, "rule").map(|rule| self.rule(rule)).collect::<Read<_>>()?;
        let mut validator = ValidatorConfig { rules, ..ValidatorConfig::default() };
        let mut trust = TrustConfig::default();
        for node in all(section, "trust-anchor") {
            match self.anchor(node)? {
                Some(anchor) => validator.anchors.push(anchor),
                None => trust.anyone = true,
            }
            if let Some(refresh) = optional(node, "refresh") {
                validator.refresh = validator.refresh.into_iter().chain([self.refresh(refresh)?]).min();
            }
        }
        if trust.anyone && !validator.rules.is_empty() {
            self.warn(section, "its rules have no effect beside a trust-anchor of type `any`");
        } else if !trust.anyone && !section.children.is_empty() {
            trust.validator = Some(validator);
        }
        Ok(trust)
    }

    /// `None` for `any`.
    fn anchor(&self, section: &Node) -> Read<Option<Anchor>> {
        let types = [
            ("file", AnchorType::File),
            ("base64", AnchorType::Base64),
            ("dir", AnchorType::Dir),
            ("any", AnchorType::Any),
        ];
        let value = |known: &[&'static str]| {
            self.allow_only(section, known)?;
            self.required(section, known[0])
        };
        Ok(Some(match self.one_of(self.required(section, "type")?, &types)? {
            AnchorType::Any => return Ok(None),
            AnchorType::File => Anchor::File(value(&["file-name", "type", "refresh"])?.value.clone().into()),
            AnchorType::Dir => Anchor::Folder(value(&["dir", "type", "refresh"])?.value.clone().into()),
            AnchorType::Base64 => {
                let text = value(&["base64-string", "type"])?;
                Anchor::Base64(InlineCertificate::try_from(text.value.clone()).map_err(|why| self.error(text, why))?)
            }
        }))
    }

    fn refresh(&self, node: &Node) -> Read<Period> {
        let in_unit = |(unit, seconds): (char, u64)| {
            let count: u32 = node.value.strip_suffix(unit)?.parse().ok()?;
            Some(if count == 0 { DEFAULT_REFRESH } else { Duration::from_secs(seconds) * count })
        };
        let period = [('h', 3600), ('m', 60), ('s', 1)].into_iter().find_map(in_unit);
        period.map(Period).ok_or_else(|| self.error(node, "it is a whole number and its unit, such as 1h, 10m or 30s"))
    }

    fn rule(&self, section: &Node) -> Read<Rule> {
        self.allow_only(section, &["id", "for", "filter", "checker"])?;
        self.required(section, "checker")?;
        Ok(Rule::new(
            self.required(section, "id")?.value.clone(),
            self.one_of(self.required(section, "for")?, &[("data", Applies::Data), ("interest", Applies::Interest)])?,
            all(section, "filter").map(|filter| self.filter(filter)).collect::<Read<_>>()?,
            all(section, "checker").map(|checker| self.checker(checker)).collect::<Read<_>>()?,
        ))
    }

    fn filter(&self, section: &Node) -> Read<Filter> {
        self.one_of(self.required(section, "type")?, &[("name", ())])?;
        if let Some(regex) = optional(section, "regex") {
            self.allow_only(section, &["type", "regex"])?;
            return Ok(Filter::Regex(self.value(regex)?));
        }
        self.allow_only(section, &["type", "regex", "name", "relation"])?;
        let name = self.value(self.required(section, "name")?)?;
        Ok(Filter::Name { name, relation: self.one_of(self.required(section, "relation")?, &RELATIONS)? })
    }

    fn checker(&self, section: &Node) -> Read<Checker> {
        let types = [("customized", CheckerType::Customized), ("hierarchical", CheckerType::Hierarchical)];
        let kind = self.one_of(self.required(section, "type")?, &types)?;
        let signature = optional(section, "sig-type").map(|node| self.one_of(node, &SIGNATURES)).transpose()?;
        let signature = signature.unwrap_or_default();
        if let CheckerType::Hierarchical = kind {
            self.allow_only(section, &["type", "sig-type"])?;
            return Ok(Checker::new(signature, KeyTest::Hierarchical));
        }
        self.allow_only(section, &["type", "sig-type", "key-locator"])?;
        if signature == SignatureKind::Sha256 && optional(section, "key-locator").is_none() {
            return Ok(Checker::new(signature, KeyTest::Any));
        }
        Ok(Checker::new(signature, self.key_locator(self.required(section, "key-locator")?)?))
    }

    fn key_locator(&self, section: &Node) -> Read<KeyTest> {
        let Some(hyper) = optional(section, "hyper-relation") else { return self.filter(section).map(KeyTest::from) };
        self.one_of(self.required(section, "type")?, &[("name", ())])?;
        self.allow_only(section, &["type", "hyper-relation"])?;
        self.allow_only(hyper, &["k-regex", "k-expand", "h-relation", "p-regex", "p-expand"])?;
        let expansion = |regex, expand| {
            let expand = self.required(hyper, expand)?;
            let made = Expansion::new(self.value(self.required(hyper, regex)?)?, &expand.value);
            made.map(Box::new).map_err(|cause| self.error(expand, cause))
        };
        Ok(KeyTest::HyperRelation {
            key: expansion("k-regex", "k-expand")?,
            relation: self.one_of(self.required(hyper, "h-relation")?, &RELATIONS)?,
            packet: expansion("p-regex", "p-expand")?,
        })
    }
}
