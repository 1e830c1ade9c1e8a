{# All that floor_view.html needs. It knows nothing of a run, or of time. #}
const COLOURS = {{ colours|tojson }};
const ZONE_OPACITY = {{ ZONE_OPACITY }};

{% for script in ("page", "floor/floor", "floor/body", "floor/figures", "floor/building", "floor/viewport", "floor/view") %}
{% include "scripts/" ~ script ~ ".js" %}

{% endfor %}
