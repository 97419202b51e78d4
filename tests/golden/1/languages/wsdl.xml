<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/" xmlns:t="t"><e:Header><t:c>1</t:c></e:Header><e:Body><t:Set><n>1</n></t:Set></e:Body></e:Envelope>
