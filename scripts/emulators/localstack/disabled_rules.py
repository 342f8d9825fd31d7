"""Stops a schedule while its rule is disabled. LocalStack records the state, and goes on firing."""

from localstack.services.events.provider import EventsProvider


def honour_disabled_rules() -> None:
    job_for = EventsProvider._get_scheduled_rule_job_function

    def job_if_enabled(provider, account_id, region, rule):
        fire = job_for(provider, account_id, region, rule)
        return lambda *args, **kwargs: None if rule.state == "DISABLED" else fire(*args, **kwargs)

    EventsProvider._get_scheduled_rule_job_function = job_if_enabled
