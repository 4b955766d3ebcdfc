//! Ratios, means and confidence intervals.

pub(super) fn ratio(amount: f64, count: u64) -> Option<f64> {
    if count > 0 { Some(amount / count as f64) } else { None }
}

pub(super) fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut sum = 0.0;
    let mut count = 0;
    for value in values {
        sum += value;
        count += 1;
    }
    ratio(sum, count)
}

/// A mean over repetitions, and half the width of its 95% interval where there are several.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub(crate) mean: f64,
    pub(crate) margin: Option<f64>,
}

impl Estimate {
    pub(crate) fn of(samples: &[f64]) -> Option<Self> {
        let mean = mean(samples.iter().copied())?;
        let count = samples.len();
        if count == 1 {
            return Some(Self { mean, margin: None });
        }
        let variance = samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / (count - 1) as f64;
        let standard_error = (variance / count as f64).sqrt();
        Some(Self { mean, margin: Some(t_quantile(count - 1) * standard_error) })
    }
}

/// Student's t at 97.5%.
fn t_quantile(degrees_of_freedom: usize) -> f64 {
    match degrees_of_freedom {
        1 => 12.706,
        2 => 4.303,
        3 => 3.182,
        4 => 2.776,
        // From five degrees on, this series in 1/n is right to three digits.
        _ => {
            let n = degrees_of_freedom as f64;
            1.959_964 + 2.372_27 / n + 2.822_5 / n.powi(2) + 2.555_85 / n.powi(3) + 1.589_5 / n.powi(4)
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn t_quantiles_match_the_tables() {
        for (freedom, expected) in [(1, 12.706), (5, 2.571), (9, 2.262), (30, 2.042), (1000, 1.962)] {
            assert!((super::t_quantile(freedom) - expected).abs() < 0.001, "{freedom}");
        }
    }
}
