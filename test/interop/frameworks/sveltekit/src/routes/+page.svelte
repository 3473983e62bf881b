<script>
const { data } = $props();
</script>

<h1>{data.heading}</h1>
<p>{data.uptime}</p>
