"""Read /metrics as Prometheus would."""

from prometheus_client.parser import text_string_to_metric_families


def scrape(api):
    """Each sample's value, under its name followed by its labels' values."""
    answer = api.get("/metrics")
    assert answer.status_code == 200, answer.text
    return {
        " ".join((sample.name.removeprefix("hookline_"), *sample.labels.values())): sample.value
        for family in text_string_to_metric_families(answer.text)
        for sample in family.samples
    }
