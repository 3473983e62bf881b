"""Makes a bucket and a user, and prints the user's key: moto-setup.py ENDPOINT REGION BUCKET POLICY."""
import json
import sys

import boto3

endpoint, region, bucket, policy = sys.argv[1:]
session = boto3.Session(aws_access_key_id="setup", aws_secret_access_key="setup", region_name=region)
session.client("s3", endpoint_url=endpoint).create_bucket(Bucket=bucket)
iam = session.client("iam", endpoint_url=endpoint)
iam.create_user(UserName="publisher")
iam.put_user_policy(UserName="publisher", PolicyName="bundles", PolicyDocument=policy)
print(json.dumps(iam.create_access_key(UserName="publisher")["AccessKey"], default=str))
