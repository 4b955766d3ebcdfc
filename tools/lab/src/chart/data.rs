//! What a chart shows.

/// Values that are within this share of each other would be drawn as one line.
const FLAT: f64 = 1e-3;
/// A smaller factor between the least and the greatest value needs no logarithm.
const LEAST_SPAN: f64 = 4.0;

#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub(crate) x: f64,
    pub(crate) y: f64,
    /// Half the width of its confidence interval.
    pub(crate) margin: Option<f64>,
}

#[derive(Clone)]
pub(crate) struct Series {
    /// Empty for one that needs no legend.
    pub(crate) label: String,
    pub(crate) points: Vec<Point>,
}

#[derive(Clone)]
pub(crate) enum Scale {
    Linear,
    /// Of values above 0.
    Logarithmic,
    /// Points are at 0, 1, 2…, and are not joined.
    Categories(Vec<String>),
}

impl Scale {
    /// Logarithmic if that spaces the `values` more evenly, as it does those of a geometric sweep.
    pub(crate) fn for_values(values: impl IntoIterator<Item = f64>) -> Self {
        let values = distinct(values);
        let [least, _, .., most] = values[..] else { return Self::Linear };
        let unevenness = |scaled: fn(f64) -> f64| {
            let gaps = values.windows(2).map(|pair| scaled(pair[1]) - scaled(pair[0]));
            gaps.clone().fold(0.0, f64::max) / gaps.fold(f64::INFINITY, f64::min)
        };
        let is_geometric = least > 0.0 && most >= LEAST_SPAN * least && unevenness(f64::ln) < unevenness(|value| value);
        if is_geometric { Self::Logarithmic } else { Self::Linear }
    }
}

/// In rising order.
pub(super) fn distinct(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

pub(crate) struct Chart {
    /// May be empty.
    pub(crate) title: String,
    /// Each with its unit.
    pub(crate) x_label: String,
    pub(crate) y_label: String,
    pub(crate) scale: Scale,
    /// The y axis reaches at least this high, so that several charts can have one range.
    pub(crate) least_top: f64,
    /// Places on the x axis where something happened.
    pub(crate) events: Vec<f64>,
    pub(crate) series: Vec<Series>,
}

pub(crate) fn highest_in<'a>(series: impl IntoIterator<Item = &'a Series>) -> f64 {
    let points = series.into_iter().flat_map(|series| &series.points);
    points.map(|point| point.y + point.margin.unwrap_or(0.0)).filter(|y| y.is_finite()).fold(0.0, f64::max)
}

/// Whether there is no difference to be seen between `values`, which are not negative.
pub(crate) fn is_flat(values: impl IntoIterator<Item = f64>) -> bool {
    match distinct(values)[..] {
        [least, .., most] => most - least <= FLAT * most,
        _ => true,
    }
}

#[cfg(test)]
mod tests {
    use super::Scale;

    #[test]
    fn only_a_geometric_sweep_gets_a_logarithmic_scale() {
        let is_logarithmic = |values: &[f64]| matches!(Scale::for_values(values.iter().copied()), Scale::Logarithmic);
        for geometric in [&[25.0, 100.0, 400.0][..], &[40.0, 10.0, 20.0], &[1.0, 2.0, 5.0, 10.0, 20.0, 50.0]] {
            assert!(is_logarithmic(geometric), "{geometric:?}");
        }
        for other in [&[0.7, 0.8, 0.9][..], &[1.0, 5.0, 10.0], &[0.0, 1.0, 10.0, 100.0], &[1.0, 1000.0], &[]] {
            assert!(!is_logarithmic(other), "{other:?}");
        }
    }
}
