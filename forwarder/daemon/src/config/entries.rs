//! The file's tables that repeat: faces, routes and strategies.

use ndnd_engine::{FaceId, FaceOptions, Route, Shape, StrategyChoice};
use ndnd_text::{BitRate, Period, Share};
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{FaceUri, Persistency, route_flag};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FaceConfig {
    pub(crate) uri: FaceUri,
    pub(crate) dev: Option<String>,
    pub(crate) mtu: Option<usize>,
    #[serde(default)]
    pub(crate) reliability: bool,
    pub(crate) congestion_marking: Option<bool>,
    pub(crate) liveness: Option<bool>,
    #[serde(default)]
    pub(crate) cooperative: bool,
    #[serde(default)]
    pub(crate) sibling: bool,
    pub(crate) delay: Option<Period>,
    pub(crate) jitter: Option<Period>,
    pub(crate) loss: Option<Share>,
    pub(crate) rate: Option<BitRate>,
    pub(crate) queue: Option<usize>,
}

impl FaceConfig {
    pub(crate) fn plain(uri: FaceUri, dev: Option<String>) -> Self {
        Self {
            uri,
            dev,
            mtu: None,
            reliability: false,
            congestion_marking: None,
            liveness: None,
            cooperative: false,
            sibling: false,
            delay: None,
            jitter: None,
            loss: None,
            rate: None,
            queue: None,
        }
    }

    /// A face's `options` with what this entry sets.
    pub(crate) fn applied_to(&self, mut options: FaceOptions) -> FaceOptions {
        options.persistency = Persistency::Permanent;
        options.mtu = self.mtu.or(options.mtu);
        options.reliability |= self.reliability;
        options.cooperative |= self.cooperative || self.sibling;
        options.sibling |= self.sibling;
        options.congestion_marking = self.congestion_marking.unwrap_or(options.congestion_marking);
        options.liveness = self.liveness.unwrap_or(options.liveness);
        let shape = self.shape();
        if shape != Shape::default() {
            options.shape = Some(shape);
        }
        options
    }

    fn shape(&self) -> Shape {
        let mut shape = Shape::default();
        shape.delay = self.delay.unwrap_or_default().0;
        shape.jitter = self.jitter.unwrap_or_default().0;
        shape.loss_ppm = Shape::ppm(self.loss.unwrap_or_default().0);
        shape.rate = self.rate.map(|rate| rate.0);
        shape.queue = self.queue.unwrap_or(shape.queue);
        shape
    }

    /// The entry that gives a face those of `options` that a file can set.
    pub(crate) fn setting(uri: FaceUri, dev: Option<String>, options: &FaceOptions) -> Self {
        let has_mtu = !matches!(uri, FaceUri::Tcp { .. });
        let mut face = Self::plain(uri, dev);
        face.mtu = options.mtu.filter(|_| has_mtu);
        face.reliability = options.reliability;
        face.congestion_marking = Some(options.congestion_marking);
        face.liveness = Some(options.liveness);
        face.cooperative = options.cooperative;
        face.sibling = options.sibling;
        if let Some(shape) = options.shape {
            face.delay = Some(Period(shape.delay)).filter(|delay| !delay.0.is_zero());
            face.jitter = Some(Period(shape.jitter)).filter(|jitter| !jitter.0.is_zero());
            face.loss = (shape.loss_ppm > 0).then(|| Share(f64::from(shape.loss_ppm) / f64::from(Shape::ALL_LOST)));
            face.rate = shape.rate.map(BitRate);
            face.queue = Some(shape.queue).filter(|&queue| queue != Shape::default().queue);
        }
        face
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RouteConfig {
    pub(crate) prefix: NameBuf,
    pub(crate) via: FaceUri,
    pub(crate) dev: Option<String>,
    #[serde(default)]
    pub(crate) cost: u64,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) no_inherit: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) capture: bool,
}

impl RouteConfig {
    pub(crate) fn plain(prefix: NameBuf, via: FaceUri, dev: Option<String>, cost: u64) -> Self {
        Self { prefix, via, dev, cost, no_inherit: false, capture: false }
    }

    pub(crate) fn over(&self, face: FaceId) -> Route {
        let mut route = Route::new(face, self.cost);
        if self.no_inherit {
            route.flags &= !route_flag::CHILD_INHERIT;
        }
        if self.capture {
            route.flags |= route_flag::CAPTURE;
        }
        route
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StrategyConfig {
    pub(crate) prefix: NameBuf,
    pub(crate) name: StrategyChoice,
}
